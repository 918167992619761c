import type { Command } from 'commander';
import { stateTeller } from './common/follow';
import { PathProxy } from './common/path-proxy';
import { POLL_SECONDS, readApp, readRun, readRuns } from './common/read';
import { addCommand, RUN_HELP, Runner, Session, wholeNumber } from './common/session';
import { Failure, Forbidden, unlessForbidden } from '../cluster/errors';
import type { Pod, PodSpec } from '../cluster/objects';
import { APPLICATION_ID } from '../runs/keys';
import { chosenRun } from '../runs/lookup';
import { commandOf, mainContainer, optionValues } from '../runs/options';
import { sparkStatus } from '../runs/pods';
import { hasResult } from '../runs/state';
import type { App, Run } from '../runs/types';

const HISTORY_SERVER = 'org.apache.spark.deploy.history.HistoryServer';

const DEFAULT_PORT = 4040;

interface UiOptions {
  readonly run?: string;
  readonly port?: number;
}

interface Target {
  readonly title: string;
  readonly pod: Pod;
  readonly port: number;
  /** What Spark puts before its links. Empty for most. */
  readonly prefix: string;
  readonly path: string;
}

export function addUi(program: Command, run: Runner): void {
  addCommand(program, 'ui <app>', {
    summary: "Serve Spark's UI on this machine until Ctrl-C",
    details: "It is the driver's own while the run goes, and the history server's page of the run once that has ended.",
    examples: ['ui load', 'ui load --run 2026-03-29 --port 4040'],
  })
    .option('--run <run>', RUN_HELP)
    .option('--port <port>', 'the local port (default: a free one)', wholeNumber)
    .action((name: string, options: UiOptions) => run((session) => ui(session, name, options)));
}

/** Spark's properties of a pod, unless its ConfigMap is gone or may not be read. */
async function propertiesOf({ cluster }: Session, { volumes = [] }: PodSpec): Promise<Map<string, string> | undefined> {
  const name = volumes.find((volume) => volume.name === 'cdk8s-run')?.configMap?.name;
  const configMap =
    name === undefined ? undefined : await unlessForbidden(cluster.get('configmaps', name), () => undefined);
  const text = configMap?.data?.['spark.properties'];
  return text === undefined
    ? undefined
    : new Map([...text.matchAll(/^([^=\n]+)=(.*)$/gm)].map(([, key, value]) => [key, value]));
}

function isRunning(pod: Pod | undefined): pod is Pod {
  return pod !== undefined && sparkStatus(pod)?.state?.running !== undefined;
}

async function liveTarget(session: Session, title: string, pod: Pod, launcher: PodSpec): Promise<Target> {
  const properties = await propertiesOf(session, launcher);
  if (properties?.get('spark.ui.enabled') === 'false') {
    throw new Failure(`${title} has no UI, since spark.ui.enabled is false`);
  }
  const named = mainContainer(pod.spec).ports?.find(({ name }) => name === 'http' || name === 'spark-ui');
  return {
    title,
    pod,
    port: named?.containerPort ?? Number(properties?.get('spark.ui.port') ?? DEFAULT_PORT),
    prefix: /^\/.*[^/]/.exec(properties?.get('spark.ui.proxyBase') ?? '')?.[0] ?? '',
    path: '/',
  };
}

/** Among several, the server that reads the folder and the claim that the run wrote to. */
async function historyServer(session: Session, apps: App[], run: Run): Promise<App> {
  const launcher = run.job.spec.template.spec;
  const properties = await propertiesOf(session, launcher);
  const folder = properties?.get('spark.eventLog.dir');
  const servers = apps.filter(({ template }) => optionValues(template.spec, 'class').includes(HISTORY_SERVER));
  if (properties && folder === undefined) {
    throw new Failure(`${run.name} has ended and kept no event log; set eventLog, and add a SparkHistoryServer`);
  }
  if (servers.length === 0) {
    throw new Failure(`${run.name} has ended, and this namespace has no history server; add a SparkHistoryServer`);
  }
  const claimsOf = (spec: PodSpec | undefined): string[] =>
    (spec?.volumes ?? []).flatMap(({ persistentVolumeClaim }) => persistentVolumeClaim?.claimName ?? []);
  const fits: App[] = [];
  for (const server of servers.length > 1 ? servers : []) {
    if ((await propertiesOf(session, server.template.spec))?.get('spark.history.fs.logDirectory') === folder) {
      fits.push(server);
    }
  }
  const claims = claimsOf(run.driver?.spec);
  return (
    fits.find(({ template }) => claimsOf(template.spec).some((claim) => claims.includes(claim))) ??
    fits[0] ??
    servers[0]
  );
}

async function historyTarget(session: Session, apps: App[], run: Run): Promise<Target> {
  const [server] = await readRuns(session, [await historyServer(session, apps, run)]);
  const pod = server.pods.find(isRunning);
  if (!pod) {
    throw new Failure(
      `${run.name} has ended, and the history server ${server.name} is ${server.deploymentStatus!.state}`,
    );
  }
  const id = run.job.metadata.annotations?.[APPLICATION_ID] ?? run.driver?.metadata.labels?.['spark-app-selector'];
  const target = await liveTarget(session, `${run.name} on the history server`, pod, server.template.spec);
  return { ...target, path: id ? `/history/${encodeURIComponent(id)}/` : '/' };
}

/** Where the UI is now. Undefined while the driver is still to come. */
async function runTarget(session: Session, apps: App[], run: Run): Promise<Target | undefined> {
  const launcher = run.job.spec.template.spec;
  if (hasResult(run)) {
    return historyTarget(session, apps, run);
  }
  if (
    commandOf(launcher) === 'yarn' ||
    (run.state === 'Running' && !run.driver && optionValues(launcher, 'api-server').length > 0)
  ) {
    throw new Failure(`the driver of ${run.name} is on YARN or in another cluster, so its UI is there`);
  }
  return isRunning(run.driver) && run.state !== 'Waiting'
    ? liveTarget(session, run.name, run.driver, launcher)
    : undefined;
}

/** Serves the target on a local port until the connection to its pod is lost. */
async function serve(
  { cluster }: Session,
  { pod, port: remote, prefix }: Target,
  local: number | undefined,
  listening: (port: number) => void,
): Promise<void> {
  if (prefix === '') {
    return cluster.forward(pod.metadata.name, { local, remote }, listening);
  }
  const proxy = await PathProxy.listen(prefix, local);
  try {
    await cluster.forward(pod.metadata.name, { remote }, (port) => {
      proxy.upstream = port;
      listening(proxy.port);
    });
  } finally {
    await proxy.close();
  }
}

async function ui(session: Session, name: string, options: UiOptions): Promise<void> {
  const { app, graph } = await readApp(session, name);
  const runName = app.deployment ? undefined : chosenRun(app, options.run).name;
  const tellState = stateTeller(session, runName ?? name);
  const findTarget = async (): Promise<Target | undefined> => {
    if (runName === undefined) {
      const [now] = await readRuns(session, [app]);
      const pod = now.pods.find(isRunning);
      if (app.deploymentStatus!.state === 'Paused') {
        throw new Failure(`${name} is paused`);
      }
      tellState(now.deploymentStatus!);
      return pod && liveTarget(session, name, pod, app.template.spec);
    }
    const run = await readRun(session, app, runName);
    if (!run) {
      throw new Failure(`the Job ${runName} was deleted`);
    }
    tellState(run);
    return runTarget(session, graph.apps, run);
  };

  let local = options.port;
  let shown = '';
  // kubectl gives up when a connection is refused, as it is before Spark listens and after it has ended.
  for (; ; await session.sleep(POLL_SECONDS)) {
    const target = await findTarget();
    const listening = (port: number): void => {
      const line = `${target!.title}: http://localhost:${port}${target!.prefix}${target!.path}`;
      if (line !== shown) {
        session.print(line);
      }
      [local, shown] = [port, line];
    };
    try {
      if (target) {
        await serve(session, target, local, listening);
      }
    } catch (error) {
      if (!(error instanceof Failure) || error instanceof Forbidden || shown === '') {
        throw error;
      }
    }
  }
}
