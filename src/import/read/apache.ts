import { Context, endDraft, startDraft } from './context';
import { endStandalone } from './daemons';
import { BACK_OFF, ENDLESS_RETRIES } from './schedule';
import { Existing, struct, Struct } from '../code';
import { Draft, ROLES } from '../draft';
import type { Field } from '../field';
import { conceal } from '../props/credentials';
import { listOf } from '../props/features';
import { containerNamed, readTemplate, requestLimits, sparkContainer } from '../props/pod';

function readRuntime(draft: Draft, spec: Field): void {
  draft.version = spec.get('runtimeVersions', 'sparkVersion').given();
  spec.get('runtimeVersions').dropAll({ scalaVersion: 'the image decides it', jdkVersion: 'the image decides it' });
  draft.putAll(spec.get('sparkConf'));
}

/** The first file of the first list that is given is the one to run. */
function readProgram(draft: Draft, spec: Field): void {
  draft.mainClass = spec.get('mainClass').given();
  for (const [key, property, language] of [['jars', 'spark.jars'], ['pyFiles', 'spark.submit.pyFiles', 'python'],
    ['sparkRFiles', 'spark.files', 'r']] as const) {
    const files = listOf(spec.get(key).word());
    if (!draft.main && files.length > 0) {
      draft.main = { value: files.shift()!, from: spec.get(key) };
      draft.language = language;
    }
    if (files.length > 0) {
      draft.conf.set(property, { value: [...listOf(draft.conf.get(property)?.value), ...files].join(','), from: spec.get(key) });
    }
  }
  draft.putDefault('spark.files', spec.get('files').word(), spec.get('files'));
  draft.args.push(...spec.get('driverArgs').items().map((item) => ({ value: item.text() ?? '', from: item })));
  if (draft.language === 'python' && draft.mainClass?.value === 'org.apache.spark.deploy.PythonRunner') {
    draft.mainClass = undefined;
  }
}

function readTolerations(draft: Draft, tolerations: Field): void {
  const restarts = tolerations.get('restartConfig');
  const policy = restarts.get('restartPolicy').word() ?? 'Never';
  const attempts = restarts.get('maxRestartAttempts');
  const endless = /^\d{10,}$/.test(attempts.peek ?? '');
  if (policy === 'Always') {
    // A server's class decides its kind later.
    draft.kind = 'SparkStreamingApp';
    attempts.skip();
    if (!endless) {
      draft.drop(attempts, `the operator stopped after ${attempts.peek ?? 3} restarts, and Kubernetes restarts it without end`);
    }
  } else if (policy !== 'Never') {
    const most = endless ? attempts.accept(ENDLESS_RETRIES) : attempts.count() ?? 3;
    const remark = policy === 'OnFailure' ? undefined : 'it is tried again after any failure, and not after it succeeds';
    draft.set(['retries'], Math.min(most, restarts.get('maxRestartOnFailure').count() ?? most), restarts.get('restartPolicy'), { remark });
  } else {
    attempts.drop('the restart policy is Never');
  }
  restarts.dropAll({
    restartBackoffMillis: BACK_OFF,
    restartBackoffMillisForFailure: BACK_OFF,
    restartBackoffMillisForSchedulingFailure: BACK_OFF,
    maxRestartOnSchedulingFailure: 'a Job has one count for all failures',
    restartCounterResetMillis: "a Job's count of failures is never reset",
  });
  const timeouts = tolerations.get('applicationTimeoutConfig');
  draft.setDuration('startTimeout', timeouts.get('driverStartTimeoutMillis'), 1);
  draft.setDuration('executorStartTimeout', timeouts.get('executorStartTimeoutMillis'), 1);
  timeouts.entries().filter(([key]) => !/^(driver|executor)StartTimeoutMillis$/.test(key))
    .forEach(([, field]) => field.drop('only the starts of the driver and of its executors are timed'));
  const ttl = tolerations.get('ttlAfterStopMillis');
  if (ttl.peek?.startsWith('-')) {
    ttl.skip();
  } else {
    draft.setDuration('ttlAfterFinished', ttl, 1);
  }
  const retained = "the driver's pod stays as long as its Job; ttlAfterFinished removes both";
  tolerations.dropAll({
    resourceRetainPolicy: retained,
    resourceRetainDurationMillis: retained,
    instanceConfig: 'nothing watches the number of executors; a queue starts them as a gang',
  });
}

/** An Ingress for the UI, if the entry has a host. */
function readIngress(draft: Draft, list: Field): void {
  const port = draft.conf.get('spark.ui.port')?.value ?? '4040';
  const ui = list.items()
    .find((item) => item.get('serviceSpec', 'ports').items().some((each) => (each.get('targetPort').peek ?? each.get('port').peek) === port));
  list.items().filter((item) => item !== ui).forEach((item) => item.drop('only the UI has a prop; add a Service and an Ingress for other ports'));
  const host = ui?.get('ingressSpec', 'rules', 0, 'host').word();
  if (ui && host) {
    const secret = ui.get('ingressSpec', 'tls', 0, 'secretName').word();
    const annotations = ui.get('ingressMetadata', 'annotations').entries().map(([key, field]) => [key, field.text()]);
    draft.set(['ui', 'ingress'], struct({
      host,
      className: ui.get('ingressSpec', 'ingressClassName').word(),
      tlsSecret: secret && new Existing('Secret', secret),
      annotations: annotations.length > 0 ? struct(Object.fromEntries(annotations)) : undefined,
    }), ui);
  } else if (ui) {
    draft.set(['ui'], struct({}), ui);
    ui.dropAll({ ingressSpec: 'ui.ingress needs a host', ingressMetadata: 'ui.ingress needs a host' });
  }
  ui?.dropAll({ serviceMetadata: "the UI's Service is named <name>-ui", serviceSpec: "the UI's Service is a ClusterIP on the UI's own port" });
}

export function apacheApplication(document: Field, context: Context): Draft[] {
  const draft = startDraft('SparkApp', document, context);
  const spec = document.get('spec');
  readRuntime(draft, spec);
  readProgram(draft, spec);
  draft.putField('spark.submit.deployMode', spec.get('deploymentMode'));
  draft.set(['proxyUser'], spec.get('proxyUser').word(), spec.get('proxyUser'));
  draft.set(['suspend'], spec.get('suspend').flag() || undefined, spec.get('suspend'));
  for (const role of ROLES) {
    const template = spec.get(`${role}Spec`, 'podTemplateSpec');
    readTemplate(draft, role, template, { main: sparkContainer(draft, role, template) });
  }
  readTolerations(draft, spec.get('applicationTolerations'));
  readIngress(draft, spec.get('driverServiceIngressList'));
  for (const item of spec.get('configMapSpecs').items().filter((each) => each.get('name').present)) {
    const data = new Struct(item.get('data').entries().map(([key, field]) => [key, field.text() ?? '']));
    draft.configMaps.set(item.get('name').word()!, conceal(draft, { at: [], value: data, from: item }).value as Struct);
  }
  return [endDraft(draft, document)];
}

/** A worker offered what its container had. Here the pod is sized from what the worker offers. */
export function apacheCluster(document: Field, context: Context): Draft[] {
  const draft = startDraft('SparkCluster', document, context);
  const spec = document.get('spec');
  readRuntime(draft, spec);
  for (const [role, name] of [['driver', 'master'], ['executor', 'worker']] as const) {
    const daemon = spec.get(`${name}Spec`);
    const template = daemon.get('statefulSetSpec', 'template');
    readTemplate(draft, role, template, { main: containerNamed(template, name), exact: true });
    requestLimits(draft, role, containerNamed(template, name));
    daemon.dropAll({
      statefulSetMetadata: `the ${name} is a Deployment, which takes its labels from the chart`,
      serviceMetadata: 'only the master has a Service, which takes its labels from the chart',
      serviceSpec: "only the master has a Service, with Spark's own ports",
      horizontalPodAutoscalerSpec: 'the number of workers is fixed; add a HorizontalPodAutoscaler of your own',
    });
  }
  const instances = spec.get('clusterTolerations', 'instanceConfig');
  const workers = instances.get('initWorkers').count();
  draft.set(['executor', 'replicas'], workers, instances.get('initWorkers'));
  for (const bound of [instances.get('minWorkers'), instances.get('maxWorkers')].filter((field) => field.count() !== workers)) {
    bound.drop('the number of workers is fixed; add a HorizontalPodAutoscaler of your own');
  }
  endStandalone(draft);
  return [endDraft(draft, document)];
}
