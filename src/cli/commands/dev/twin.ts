// Has the chart synthesize the twin of one application.
import { randomBytes } from 'crypto';
import { existsSync, mkdtempSync, readFileSync } from 'fs';
import { userInfo } from 'os';
import { join } from 'path';
import { ASSETS_VARIABLE } from '../../../plan/assets';
import { DEV_VARIABLE, DevReport, DevRequest, Differences } from '../../../plan/dev';
import { Failure } from '../../cluster/errors';
import type { CronJob, JobSpec, Manifest } from '../../cluster/objects';
import { APP } from '../../runs/keys';
import { nearestName } from '../../runs/lookup';
import { optionValues } from '../../runs/options';
import type { App } from '../../runs/types';
import type { Session } from '../common/session';
import { synthesize } from '../common/synth';

/** An application under a developer's name, with all that its chart has in its namespace. */
export interface Twin extends Differences {
  /** The name of the real application. */
  readonly real: string;
  /** The name that its objects have. */
  readonly name: string;
  readonly namespace?: string;
  /** Its Job or CronJob, or the Deployment of a stream. */
  readonly main: Manifest;
  readonly others: Manifest[];
  /** Where synth has noted the files of assets. */
  readonly assets: string;
}

const WORKLOADS = ['Job', 'CronJob', 'Deployment'];

function word(text: string, length: number): string {
  const plain = text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
  return plain
    .replace(/[^a-z0-9]+/g, '-')
    .slice(0, length)
    .replace(/^-|-$/g, '');
}

function userName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container's user may have no entry in /etc/passwd.
    return process.env.USER ?? '';
  }
}

/** Such as `load-dev-ann-3f9a1c`, within the 40 characters of a name. No two runs share one. */
export function runName(app: string, user: string = userName()): string {
  const stem = word(app.replace(/^[^a-z]+/i, ''), 18);
  return [stem, 'dev', word(user, 10), randomBytes(3).toString('hex')].filter(Boolean).join('-');
}

function chosen(reports: DevReport[], app: string, namespace: string | undefined): DevReport {
  const found = reports.filter(({ twin }) => twin);
  if (found.length === 0) {
    const nearest = nearestName(
      app,
      reports.map(({ name }) => name),
    );
    const hint = nearest ? `did you mean ${nearest}?` : 'it has none, or its cdk8s-spark is older than this command';
    throw new Failure(`the chart has no application "${app}"; ${hint}`);
  }
  if (found.length > 1) {
    const paths = found.map(({ path }) => path).join(', ');
    throw new Failure(`the chart has ${found.length} applications "${app}"; name one by its path: ${paths}`);
  }
  const [report] = found;
  if (namespace !== undefined && report.namespace !== undefined && namespace !== report.namespace) {
    throw new Failure(`the chart puts ${app} in the namespace ${report.namespace}, not ${namespace}; leave -n out`);
  }
  return report;
}

function reportsIn(file: string): DevReport[] {
  const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n') : [];
  // The last is empty, or was cut short with its synth.
  return lines.slice(0, -1).map((line) => JSON.parse(line));
}

/** Synthesizes into a new folder in `scratch`. `found` is told of the application even if its synth then fails. */
export async function synthesizeTwin(
  session: Session,
  app: string,
  onePod: boolean,
  scratch: string,
  found?: (differences: Differences) => Promise<void>,
): Promise<Twin> {
  const folder = mkdtempSync(join(scratch, 'synth-'));
  const [outdir, report, assets] = ['dist', 'report', 'assets'].map((file) => join(folder, file));
  const request: DevRequest = { app, name: runName(app), onePod, outdir, report };
  const variables = { [DEV_VARIABLE]: JSON.stringify(request), [ASSETS_VARIABLE]: assets };
  const { files } = await synthesize(session, outdir, variables).finally(() => {
    const differences = reportsIn(report).find(({ twin }) => twin)?.twin;
    return differences && !session.interruption.aborted ? found?.(differences) : undefined;
  });
  const { name, namespace, twin } = chosen(reportsIn(report), app, session.namespace);

  const isMain = ({ kind, metadata }: Manifest): boolean =>
    WORKLOADS.includes(kind) && metadata.labels?.[APP] === request.name;
  const ownFile = files.find((objects) => objects.some(isMain));
  if (!ownFile) {
    throw new Failure(`the chart makes ${app}, but does not synthesize the App that holds it`);
  }
  // Charts for other clusters may have objects of the same names, so the application's own file comes first.
  const others = new Map<string, Manifest>();
  for (const object of [ownFile, ...files].flat().filter((each) => !isMain(each))) {
    const { kind, metadata } = object;
    const isNear = kind === 'Namespace' ? metadata.name === namespace : (metadata.namespace ?? namespace) === namespace;
    if (isNear && !others.has(`${kind}/${metadata.name}`)) {
      others.set(`${kind}/${metadata.name}`, object);
    }
  }
  const main = ownFile.find(isMain)!;
  return { ...twin!, real: name, name: request.name, namespace, main, others: [...others.values()], assets };
}

/** The spec of a Job that runs the twin once. */
export function jobSpecOf({ main }: Pick<Twin, 'main'>): JobSpec {
  if (main.kind === 'CronJob') {
    return (main.spec as CronJob['spec']).jobTemplate.spec;
  }
  const spec = main.spec as JobSpec;
  if (main.kind === 'Job') {
    return spec;
  }
  const pod = { ...spec.template.spec, restartPolicy: 'Never' };
  return { backoffLimit: 0, template: { ...spec.template, spec: pod } };
}

/** The twin as the other commands see an application. */
export function asApp(twin: Twin, name: string): App {
  const { template } = jobSpecOf(twin);
  const [zone = 'UTC'] = optionValues(template.spec, 'time-zone');
  return { namespace: twin.namespace ?? '', name, kind: 'one-off', zone, after: [], template, runs: [], pods: [] };
}
