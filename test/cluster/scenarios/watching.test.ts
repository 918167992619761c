import { writeFileSync } from 'fs';
import { join } from 'path';
import { Duration, Size } from 'cdk8s';
import { PersistentVolumeAccessMode, PersistentVolumeClaim } from 'cdk8s-plus-27';
import { Dependency, DependencyVolume, DeployMode, EventLog, LogLevel, Mount, Queue, S3Credentials, SparkApp, SparkHistoryServer } from '../../../src';
import { image, lab, PROBE_JAR, scenario, setting, sleep, Space, sparkContainer, until } from '../harness';
import { gated, inPod, open, reach, serving } from '../harness/steering';

const CODE = `
from pyspark import SparkContext
spark = SparkContext()
def shout(number):
    print("FROM A TASK", flush=True)
    return number
spark.parallelize([1, 2], 2).map(shout).sum()
java = spark._jvm
log = java.org.apache.logging.log4j.LogManager.getLogger("mine")
log.info("an aside")
log.warn('a "warning"\\nin two lines', java.java.lang.IllegalStateException("a\\tcause"))
gate("end")
`;

const get = (space: Space, pod: any, url: string) => inPod(space, pod, 'curl', '-sSfL', '--retry', '5', '--retry-connrefused', url);

async function expectMetrics(space: Space, driver: any, app: SparkApp) {
  const { 'prometheus.io/port': port, 'prometheus.io/path': path } = driver.metadata.annotations;
  const metrics = await inPod(space, driver, 'curl', '-sSf', `http://${driver.status.podIP}:${port}${path}`);
  expect(metrics).toContain(`metrics_${app.name}_driver_DAGScheduler_job_allJobs_Value{type="gauges"} 1`);
  await until('the tasks among the metrics', async () =>
    /completedTasks_total\{.*executor_id="\d"\} [12]/.test(await get(space, driver, `http://${app.name}-ui:4040/metrics/executors/prometheus/`)));
}

/** Waits for the history server to list the finished run, and returns its pod. */
async function expectHistory(space: Space, server: SparkHistoryServer, app: SparkApp) {
  const pod = await serving(space, server.name);
  const api = async (path: string) => JSON.parse(await get(space, pod, `http://${server.name}:18080/api/v1/applications${path}`));
  const { id, name } = await until('the run in the history', async () => (await api('?status=completed'))[0]);
  expect(name).toBe(app.name);
  expect(await api(`/${id}/jobs`)).toMatchObject([{ status: 'SUCCEEDED', numCompletedTasks: 2 }]);
  return { pod, id };
}

scenario('a run can be watched through its UI, metrics and JSON logs, and afterwards in the history server', { core: true }, async (space) => {
  const chart = space.chart();
  const claim = new PersistentVolumeClaim(chart, 'Logs', { storage: Size.gibibytes(1), accessModes: [PersistentVolumeAccessMode.READ_WRITE_MANY] });
  const cluster = space.cluster(chart, { eventLog: EventLog.fromClaim(claim) });
  const app = new SparkApp(chart, 'Watched', {
    cluster,
    name: 'watched',
    entrypoint: gated(CODE),
    ui: { ingress: { host: 'watched.example.com', className: 'nginx' } },
    prometheus: true,
    logging: { json: true, executorLogClaim: claim },
    networkPolicy: { peers: [{ namespaceSelector: { matchLabels: { team: 'monitoring' } } }] },
  });
  const history = new SparkHistoryServer(chart, 'History', { cluster, memory: Size.mebibytes(512), mounts: [Mount.fromClaim('/logs', claim)] });
  await space.apply(chart);
  const driver = await reach(space, 'end');
  const executor = await space.pod('executor');

  const { backend } = (await space.get('ingress', 'watched-ui')).spec.rules[0].http.paths[0];
  const { port } = (await space.get('service', backend.service.name)).spec.ports.find(({ name }: any) => name === backend.service.port.name);
  const ui = `http://${backend.service.name}:${port}`;
  expect(await get(space, executor, ui)).toContain('watched - Spark Jobs');
  const [{ id }] = JSON.parse(await get(space, executor, `${ui}/api/v1/applications`));
  expect(JSON.parse(await get(space, executor, `${ui}/api/v1/applications/${id}/environment`)).sparkProperties).toContainEqual(['spark.ui.killEnabled', 'false']);
  await expectMetrics(space, driver, app);

  const { podSelector, ingress: [own] } = (await space.get('networkpolicy', 'watched')).spec;
  expect(own).toEqual({ from: [{ podSelector }] });
  const wanted = Object.entries(podSelector.matchLabels);
  const admitted = space.pods.all.filter((pod) => wanted.every(([key, value]) => pod.metadata.labels[key] === value));
  expect(admitted.map((pod) => pod.metadata.labels['cdk8s-spark/role']).sort()).toEqual(['driver', 'executor', 'submitter']);

  const messages = (log: string) => log.split('\n').filter((line) => line.startsWith('{')).map((line) => JSON.parse(line));
  const log = await space.kubectl('logs', driver.metadata.name);
  expect(log).not.toMatch(/^(\d\d\/\d\d\/\d\d |\tat )/m);
  expect(messages(log).filter(({ logger }) => logger === 'mine')).toEqual([
    { ts: expect.stringMatching(/^\d{4}-.*Z$/), level: 'INFO', logger: 'mine', msg: 'an aside' },
    expect.objectContaining({ level: 'WARN', msg: 'a "warning"\nin two lines', exception: expect.stringContaining('a\tcause\n\tat ') }),
  ]);
  expect(log).toContain('authentication enabled');
  expect(sparkContainer(executor).env.map(({ name }: any) => name)).toContain('_SPARK_AUTH_SECRET');

  await open(space, driver, 'end');
  expect(await space.outcome(app)).toBe('Complete');
  const { pod } = await expectHistory(space, history, app);
  await until('the executor to go', () => space.pods.present.every(({ metadata }) => metadata.uid !== executor.metadata.uid));
  const kept = await inPod(space, pod, 'cat', `/logs/${id}/executor-1.log`);
  expect(kept).toContain('FROM A TASK');
  expect(messages(kept).map(({ msg }) => msg)).toContainEqual(expect.stringContaining('authentication enabled'));
});

const LOG4J = `<?xml version="1.0" encoding="UTF-8"?>
<Configuration>
  <Appenders><Console name="out"><PatternLayout pattern="OWN %p %c{1} %m%n"/></Console></Appenders>
  <Loggers><Root level="info"><AppenderRef ref="out"/></Root></Loggers>
</Configuration>
`;

for (const [major, deployMode] of [[3, DeployMode.CLUSTER], [4, DeployMode.CLIENT]] as const) {
  scenario(`Spark ${major} in ${deployMode} mode creates its event log folder on S3, and takes its own log settings and secret`, { lab: true }, async (space) => {
    const secret = await space.secret('keys', {
      AWS_ACCESS_KEY_ID: setting('LAB_S3_ACCESS_KEY'), AWS_SECRET_ACCESS_KEY: setting('LAB_S3_SECRET_KEY'), rpc: 'between-driver-and-executors',
    });
    const configFile = join(space.folder, 'log4j2.xml');
    writeFileSync(configFile, LOG4J);
    const bucket = setting('LAB_S3_BUCKET');
    const chart = space.chart();
    const cluster = space.cluster(chart, {
      image: image(major),
      s3: { endpoint: setting('LAB_S3_URL'), credentials: S3Credentials.fromSecret(secret(chart)) },
      // Hadoop 3.3 would delete the markers of parent folders, which the lab's server refuses.
      hadoopConf: major === 3 ? { 'fs.s3a.directory.marker.retention': 'keep' } : {},
      eventLog: EventLog.fromUri(`s3a://${bucket}/${space.namespace}/events`),
      fetch: { mavenRepositories: [{ url: setting('LAB_MAVEN_URL') }] },
    });
    const dependencyVolumes = [new DependencyVolume(chart, 'S3', { cluster, size: Size.gibibytes(2), dependencies: [Dependency.s3Libraries()] })];
    const app = new SparkApp(chart, 'Watched', {
      cluster,
      name: 'watched',
      deployMode,
      entrypoint: gated(CODE),
      dependencyVolumes,
      ui: {},
      prometheus: true,
      logging: major === 3 ? { configFile } : { level: LogLevel.WARN },
      authenticationSecret: { secret: secret(chart), key: 'rpc' },
      queue: Queue.kueue('team'),
      executor: { instances: major === 3 ? 2 : 1 },
    });
    await space.apply(chart);
    const driver = await reach(space, 'end');
    const executor = await space.pod('executor');
    await expectMetrics(space, driver, app);

    const log = await space.kubectl('logs', driver.metadata.name);
    if (major === 3) {
      expect(log).toContain('OWN INFO mine an aside');
      await until("the user's layout in the executor", async () =>
        /OWN INFO SecurityManager .*authentication enabled/.test(await space.kubectl('logs', executor.metadata.name)));
      expect(executor.metadata).toMatchObject({
        labels: { 'kueue.x-k8s.io/pod-group-name': app.jobName }, annotations: { 'kueue.x-k8s.io/pod-group-total-count': '2' },
      });
    } else {
      expect(log).toContain('WARN mine: a "warning"');
      expect(log + await space.kubectl('logs', executor.metadata.name)).not.toContain(' INFO ');
    }
    for (const { metadata } of [driver, executor]) {
      expect(metadata).toMatchObject({ labels: { 'kueue.x-k8s.io/queue-name': 'team' }, annotations: { 'kueue.x-k8s.io/pod-suspending-parent': 'pod' } });
    }
    expect(JSON.stringify([log, space.pods.all])).not.toMatch(/_SPARK_AUTH_SECRET|between-driver-and-executors|could not create/);

    await open(space, driver, 'end');
    expect(await space.outcome(app)).toBe('Complete');
    expect(await lab('s3', `${bucket}?list-type=2&prefix=${space.namespace}`)).toMatch(/events\/(eventlog_v2_)?spark-[0-9a-f]{32}[</]/);
    if (major === 3) {
      // Only now, so that it was the driver that made the folder.
      const history = new SparkHistoryServer(chart, 'History', { cluster, dependencyVolumes, memory: Size.mebibytes(512) });
      await space.apply(chart);
      await expectHistory(space, history, app);
    }
  });
}

scenario("in client mode the UI's Service leads to the running revision, and not to one that waits", {}, async (space) => {
  const [old, next] = ['old', 'next'].map((runId) => space.app({ name: 'shown', runId, deployMode: DeployMode.CLIENT, entrypoint: gated(CODE), ui: {} }));
  await space.apply(old);
  const driver = await reach(space, 'end');
  await space.apply(next);
  await space.logged(next, 'of another run');

  const endpoints = await until('both pods behind the Service', async () => {
    const all = (await space.get('endpointslices', '-l', 'kubernetes.io/service-name=shown-ui')).items.flatMap((slice: any) => slice.endpoints ?? []);
    return all.length === 2 && all;
  });
  expect(endpoints.filter(({ conditions }: any) => conditions.ready).map(({ targetRef }: any) => targetRef.name)).toEqual([driver.metadata.name]);
  expect(await get(space, driver, 'http://shown-ui:4040')).toContain('shown - Spark Jobs');
  expect(await space.log(old)).not.toContain('KubernetesClientTimeoutException');
});

scenario('the history server deletes event logs that are older than its retention, and keeps the others', {}, async (space) => {
  const keeping = (retention: Duration) => {
    const chart = space.chart();
    const claim = new PersistentVolumeClaim(chart, 'Logs', { storage: Size.gibibytes(1), accessModes: [PersistentVolumeAccessMode.READ_WRITE_MANY] });
    const cluster = space.cluster(chart, { eventLog: EventLog.fromClaim(claim) });
    new SparkHistoryServer(chart, 'History', {
      cluster,
      name: 'history',
      retention,
      memory: Size.mebibytes(512),
      sparkConf: { 'spark.history.fs.cleaner.interval': '2s', 'spark.history.fs.update.interval': '2s' },
    });
    return new SparkApp(chart, 'Probe', { cluster, entrypoint: PROBE_JAR });
  };
  const logsSeenBy = async (pod: any) => (await inPod(space, pod, 'ls', '/var/spark/events')).match(/spark-[0-9a-f]{32}/g) ?? [];

  await space.run(keeping(Duration.hours(2)));
  const first = await serving(space, 'history');
  await until('the run in the history', async () => (await get(space, first, 'http://history:18080/api/v1/applications?status=completed')).includes('spark-'));
  await sleep(5);
  expect(await logsSeenBy(first)).toHaveLength(1);

  await space.apply(keeping(Duration.seconds(1)));
  await until('the first server to go', () => space.pods.present.every(({ metadata }) => metadata.uid !== first.metadata.uid));
  const second = await serving(space, 'history');
  await until('the log to be deleted', async () => (await logsSeenBy(second)).length === 0);
});
