import { Context, dropOwnMetadata, startDraft } from './context';
import { DAEMON_VARIABLE, isDaemon, roleOf } from './daemons';
import { MENTIONS_SUBMIT, SPARK_SUBMIT } from './launchers';
import { chain } from './order';
import { readSchedule, scheduledTimes } from './schedule';
import { isClientMode, readSubmission } from './script';
import { Draft, IMAGE, K8S } from '../draft';
import { Field, withVariables } from '../field';
import { isNamedCredential } from '../props/credentials';
import { readTemplate, requestLimits } from '../props/pod';
import { serverOf } from '../props/program';
import { Shell, ShellOptions } from '../shell/shell';
import type { Submission } from '../shell/state';
import { soleVariable, variable } from '../variables';

/** What the Job controller writes into the template. */
const CONTROLLER_LABELS = ['controller-uid', 'job-name', 'batch.kubernetes.io/controller-uid', 'batch.kubernetes.io/job-name'];

const DEFAULT_BACKOFF_LIMIT = 6;

/** A container's command as a script, after Kubernetes has put in its `$(NAME)`s. */
function commandOf(container: Field, context: Context, namespace: string | undefined, scheduled: ShellOptions['scheduled']): Shell {
  const environment = new Map<string, string>();
  const used = new Set<string>();
  const names = new Set(container.get('env').items().map((item) => item.get('name').peek));
  const filled = (text: string): string => text.replace(/\$\$|\$\(([A-Za-z_]\w*)\)/g, (match, name) => {
    used.add(name);
    // In a script, $(date) is a command.
    return name === undefined ? '$' : environment.get(name) ?? (names.has(name) || /^[A-Z_\d]+$/.test(name) ? variable(name) : match);
  });
  for (const item of container.get('env').items()) {
    const [name = '', value] = [item.get('name').peek, item.get('value').peek];
    const known = item.get('valueFrom', 'fieldRef', 'fieldPath').peek === 'metadata.namespace' ? namespace : value && filled(value);
    if (known === undefined && item.get('valueFrom').present) {
      context.variables.shared(name, item, 'the container got at run time; what is set at synth is readable in the manifests');
    } else if (known !== undefined && !isNamedCredential(name, known)) {
      environment.set(name, known);
    }
  }
  const from = container.get(container.get('args').present ? 'args' : 'command');
  const words = [...container.get('command').items(), ...container.get('args').items()].map((item) => filled(item.peek ?? ''));
  const shell = new Shell(context, from, { environment, scheduled });
  const direct = words.some((word) => SPARK_SUBMIT.test(word));
  shell.call(words.map((word) => ({ value: direct ? word.replace(/\$\{[A-Z_]\w*\}/g, withVariables) : word, from })));
  used.forEach((name) => shell.read.add(name));
  return shell;
}

/** A daemon takes its settings from the container's variables, too. */
function withDaemonVariables(submission: Submission, container: Field): Submission {
  const items = isDaemon(submission.words) ? container.get('env').items() : [];
  const own = items.flatMap((item) => {
    const [name = '', value] = [item.get('name').peek, item.get('value').peek];
    // What Kubernetes fills in at run time becomes a variable of the app.
    const filled = value?.replace(/\$\(([A-Za-z_]\w*)\)/g, (_, other) => literalOf(items, other) ?? variable(other));
    return DAEMON_VARIABLE.test(name) && filled !== undefined ? [[name, { value: filled, from: item }] as const] : [];
  });
  return { ...submission, environment: new Map([...own, ...submission.environment]) };
}

function literalOf(variables: Field[], name: string): string | undefined {
  const value = variables.find((item) => item.get('name').peek === name)?.get('value').peek;
  return value === undefined || isNamedCredential(name, value) ? undefined : value;
}

/** A property that was filled from a Secret's variable refers to that Secret. */
function keepSecrets(draft: Draft, container: Field): void {
  for (const [key, { value, from }] of draft.conf) {
    const name = soleVariable(value);
    const reference = container.get('env').items().find((item) => name && item.get('name').peek === name)?.get('valueFrom', 'secretKeyRef');
    if (reference?.get('name').peek && reference.get('key').peek) {
      draft.secretConf.set(key, { secret: reference.get('name').word()!, key: reference.get('key').word()!, from });
    }
  }
}

function readJobSpec(draft: Draft, spec: Field): void {
  const retries = spec.get('backoffLimit');
  draft.set(['retries'], (retries.exists ? retries.count() : DEFAULT_BACKOFF_LIMIT) || undefined, retries);
  draft.setDuration('activeDeadline', spec.get('activeDeadlineSeconds'), 1000);
  draft.setDuration('ttlAfterFinished', spec.get('ttlSecondsAfterFinished'), 1000);
  draft.set(['suspend'], spec.get('suspend').flag() || undefined, spec.get('suspend'));
  const usual = {
    completions: '1', parallelism: '1', completionMode: 'NonIndexed', manualSelector: 'false', podReplacementPolicy: 'TerminatingOrFailed',
  };
  for (const [key, value] of Object.entries(usual)) {
    if (spec.get(key).text() !== value) {
      spec.get(key).drop('an application is one run of one driver');
    }
  }
  spec.get('selector').skip();
  spec.dropAll({ podFailurePolicy: 'the library has a policy of its own, under which a lost submit pod uses up no retry' });
}

/** What the API server fills in, where it says nothing that a stream does not. */
const DEPLOYMENT_DEFAULTS = { progressDeadlineSeconds: '600', revisionHistoryLimit: '10' };

function readDeploymentSpec(draft: Draft, spec: Field): void {
  const [replicas, strategy, grace] = [spec.get('replicas'), spec.get('strategy'), spec.get('template', 'spec', 'terminationGracePeriodSeconds')];
  draft.set(['suspend'], replicas.count() === 0 || undefined, replicas);
  if (roleOf(draft) === 'executor') {
    draft.set(['executor', 'replicas'], replicas.count() ?? 1, replicas);
  } else if (replicas.count()! > 1) {
    replicas.drop('an application has one driver; for more, add a construct for each');
  }
  if (strategy.get('type').text() !== 'Recreate') {
    strategy.drop('the old driver stops before the new one starts');
  }
  Object.entries(DEPLOYMENT_DEFAULTS).filter(([key, value]) => spec.get(key).peek === value).forEach(([key]) => spec.get(key).skip());
  spec.get('selector').skip();
  if (draft.kind === 'SparkApp' && !serverOf(draft)) {
    draft.check(draft.from, 'its pod went on after this call had ended, so it runs once; if it is always to run, make it a SparkStreamingApp');
  }
  const copied = draft.settings.findIndex(({ from, at }) => from === grace && at[0] === 'driver');
  if (copied >= 0 && draft.kind === 'SparkStreamingApp' && !serverOf(draft)) {
    draft.settings.splice(copied, 1);
    draft.setDuration('terminationGracePeriod', grace, 1000);
  }
}

/** A Job, a CronJob or a Deployment. One that does not call spark-submit gives no draft. */
export function readWorkload(document: Field, context: Context): Draft[] {
  const scheduled = document.get('kind').peek === 'CronJob';
  const lasting = document.get('kind').peek === 'Deployment';
  const spec = scheduled ? document.get('spec', 'jobTemplate', 'spec') : document.get('spec');
  const template = spec.get('template');
  const namespace = document.get('metadata', 'namespace');
  const container = template.get('spec', 'containers').items()
    .find((each) => ['command', 'args'].some((key) => each.get(key).find(MENTIONS_SUBMIT)));
  if (!container) {
    return [];
  }
  const shell = commandOf(container, context, namespace.word(), scheduled ? scheduledTimes(document.get('spec'), context) : undefined);
  const drafts = shell.submissions.map((submission) => {
    const kind = lasting && !shell.outlived.has(submission) ? 'SparkStreamingApp' : 'SparkApp';
    const draft = readSubmission(startDraft(kind, document, context), withDaemonVariables(submission, container), shell, context);
    // What the script exports wins over the container's own variables.
    const fromScript = draft.settings.splice(0);
    const client = isClientMode(draft);
    keepSecrets(draft, container);
    draft.putDefault(`${K8S}.namespace`, namespace.word(), namespace);
    const image = container.get('image');
    if (!client && !draft.conf.has(IMAGE) && !draft.conf.has(`${K8S}.driver.container.image`)) {
      draft.putField(IMAGE, image);
    } else if (!client && image.word() !== (draft.conf.get(IMAGE) ?? draft.conf.get(`${K8S}.driver.container.image`))!.value) {
      image.drop("the submit pod uses the application's image; submitter.image names another");
    }
    ['command', 'args'].forEach((key) => container.get(key).skip());
    container.get('env').items().filter((item) => shell.read.has(item.get('name').peek!)).forEach((item) => item.skip());
    const role = client ? roleOf(draft) : 'submitter';
    readTemplate(draft, role, template, { main: container, exact: true });
    draft.settings.push(...fromScript);
    requestLimits(draft, role, container);
    draft.settings = draft.settings.filter(({ at }) => !(at[1] === 'labels' && CONTROLLER_LABELS.includes(String(at[2]))));
    (lasting ? readDeploymentSpec : readJobSpec)(draft, spec);
    if (scheduled) {
      readSchedule(draft, document.get('spec'), 'Jobs');
    }
    return draft;
  });
  CONTROLLER_LABELS.forEach((key) => document.get('metadata', 'labels', key).skip());
  dropOwnMetadata(document);
  return chain(drafts, shell.submissions, context);
}
