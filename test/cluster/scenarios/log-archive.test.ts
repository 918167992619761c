import { readdirSync, readFileSync } from 'fs';
import { Chart, Duration, Size } from 'cdk8s';
import { EnvValue, PersistentVolumeAccessMode, PersistentVolumeClaim } from 'cdk8s-plus-27';
import { addVolume, folderOf, openRepositories } from './dependency-support';
import {
  Dependency, DeployMode, Edition, Entrypoint, Parameter, S3Connection, S3Credentials, SharedFolder, SparkApp, SparkClusterProps, SparkStreamingApp,
} from '../../../src';
import { image, lab, PROBE_JAR, roleOf, scenario, setting, Space, until } from '../harness';
import { SparkCommand } from '../harness/command';

const NO_METADATA = { AWS_EC2_METADATA_DISABLED: EnvValue.fromValue('true') };

function onClaim(chart: Chart): SharedFolder {
  const claim = { metadata: { name: 'logs' }, accessModes: [PersistentVolumeAccessMode.READ_WRITE_MANY], storage: Size.gibibytes(1) };
  return SharedFolder.fromClaim(new PersistentVolumeClaim(chart, 'Logs', claim));
}

/** A cluster whose archive is in the lab's bucket, behind keys and a private CA. */
async function onS3(space: Space, chart: Chart, props: Partial<SparkClusterProps>, s3: Partial<S3Connection> = {}) {
  const secret = (await space.secret('s3', {
    AWS_ACCESS_KEY_ID: setting('LAB_S3_ACCESS_KEY'), AWS_SECRET_ACCESS_KEY: setting('LAB_S3_SECRET_KEY'), ca: readFileSync(setting('LAB_CA')),
  }))(chart);
  const cluster = space.cluster(chart, {
    edition: Edition.V3,
    fetch: openRepositories(),
    envVariables: NO_METADATA,
    s3: { endpoint: setting('LAB_S3_TLS_URL'), credentials: S3Credentials.fromSecret(secret), caCert: { secret, key: 'ca' }, ...s3 },
    logArchive: SharedFolder.fromUri(`s3a://${setting('LAB_S3_BUCKET')}/${space.namespace}`),
    ...props,
  });
  return { cluster, dependencyVolumes: [addVolume(cluster, [Dependency.s3Libraries()])] };
}

/** Puts the log of another run of `load` in the bucket, and returns its path. */
async function earlierLog(space: Space): Promise<string> {
  const path = `${setting('LAB_S3_BUCKET')}/${space.namespace}/logs-v1/${space.namespace}/load/load-old/20260101T000000Z-1/driver.0001.log`;
  await lab('s3', path, '--data-binary', 'old\n', '--request', 'PUT');
  return path;
}

/** Waits for the logs to be stored, and leaves no Job or pod that has them. */
async function forget(space: Space, app: Pick<SparkApp, 'name' | 'jobName'>): Promise<void> {
  const own = () => space.pods.present.filter((pod) => pod.metadata.labels['cdk8s-spark/app'] === app.name);
  await until('all pods to end', () => own().every(({ status }) => ['Succeeded', 'Failed'].includes(status.phase)));
  await space.kubectl('delete', 'job', app.jobName, '--cascade=foreground');
  await until('all pods to go', () => own().length === 0);
}

/** Kills all processes of Spark's container at once, as the kernel does under cgroup v2 when memory runs out. */
function killWhole(pod: any): Promise<string> {
  const id = pod.status.containerStatuses.find(({ name }: any) => name === 'spark').containerID.split('://')[1];
  return lab('exec', 'ctr', '-n', 'k8s.io', 'tasks', 'kill', '--signal', 'SIGKILL', '--all', id);
}

scenario("a crashed driver's log and its executor's are read from a claim after the Job is gone, without their secret", { core: true }, async (space) => {
  const spark = await SparkCommand.in(space);
  const chart = space.chart();
  const secret = (await space.secret('login', { password: 'Qu1nce&Jam' }))(chart);
  const app = new SparkApp(chart, 'Load', {
    cluster: space.cluster(chart, { edition: Edition.V3, logArchive: onClaim(chart) }),
    name: 'load',
    envVariables: { LOGIN: EnvValue.fromSecretValue({ secret, key: 'password' }) },
    entrypoint: Entrypoint.pythonCode(`import os, sys
from pyspark import SparkContext
SparkContext().parallelize([1], 1).foreach(lambda _: print("executor has", os.environ["LOGIN"], file=sys.stderr, flush=True))
print("driver has", os.environ["LOGIN"], flush=True)
raise ValueError("no data")`),
  });
  await space.apply(app);
  expect(await space.outcome(app)).toBe('Failed');
  expect(await space.log(app)).toContain('driver has Qu1nce&Jam');
  await forget(space, app);

  const [driver, executor] = await Promise.all([spark.try('logs', 'load'), spark.do('logs', 'load', '--executor', '1')]);

  expect(driver.stdout).toMatch(/driver has \*\*\*\n[^]*ValueError: no data/);
  expect(driver.stderr).toContain(`${app.jobName}, attempt 1 of 1: Failed (DriverFailed)`);
  expect(executor).toContain('executor has ***\n');
  await until("the command's pods to go", () => !space.pods.present.some((pod) => roleOf(pod) === 'store'));
});

scenario('each attempt of an OOM-killed cluster-mode driver is on S3, and a recent log stays', { lab: true }, async (space) => {
  const spark = await SparkCommand.in(space);
  const chart = space.chart();
  const shared = await onS3(space, chart, {});
  const old = await earlierLog(space);
  const props = { ...shared, name: 'load', entrypoint: PROBE_JAR, retries: 1, sparkConf: { 'spark.probe.exit': 'oom' } };
  const app = new SparkApp(chart, 'Load', props);
  await space.apply(app);
  expect(await space.outcome(app)).toBe('Failed');
  await forget(space, app);

  const [first, executor] = await Promise.all([spark.try('logs', 'load', '--attempt', '1'), spark.try('logs', 'load', '--executor', '1')]);

  const [firstAddress, secondAddress] = space.everyPod('driver').map(({ status }) => `${status.podIP}:`);
  expect(first).toMatchObject({ stdout: expect.stringContaining('PROBE {'), stderr: expect.stringContaining('attempt 1 of 2: Retrying (OutOfMemory)') });
  expect(first.stdout).toContain(firstAddress);
  expect(executor).toMatchObject({ stdout: expect.stringMatching(new RegExp(`${secondAddress}[^]*Finished task`)), stderr: expect.stringContaining('attempt 2 of 2') });
  expect(await lab('s3', old)).toBe('old\n');
});

scenario('a client-mode driver on Spark 3 that is killed whole has its log on S3, and an old log goes', { lab: true }, async (space) => {
  const spark = await SparkCommand.in(space);
  const chart = space.chart();
  const hadoopConf = { 'fs.s3a.directory.marker.retention': 'keep' };
  const shared = await onS3(space, chart, { image: image(3), deployMode: DeployMode.CLIENT, hadoopConf });
  const old = await earlierLog(space);
  const props = { ...shared, name: 'load', entrypoint: PROBE_JAR, sparkConf: { 'spark.probe.sleep': '600' } };
  const app = new SparkApp(chart, 'Load', { ...props, logRetention: Duration.seconds(5) });
  await space.apply(app);
  await space.logged(app, 'PROBE-READY');
  await until('the old log to go', () => lab('s3', old).then((text) => text !== 'old\n', () => true));
  await killWhole(await space.pod('driver'));
  expect(await space.outcome(app)).toBe('Failed');
  await forget(space, app);

  const [driver, executor] = await Promise.all([spark.do('logs', 'load'), spark.do('logs', 'load', '--executor', '1')]);

  expect(driver).toContain('PROBE-READY');
  expect(executor).toContain('Finished task');
});

scenario('a log of several pieces comes back whole from S3, for a run that the command started', { lab: true }, async (space) => {
  const spark = await SparkCommand.in(space);
  const chart = space.chart();
  await space.apply(new SparkApp(chart, 'Load', {
    ...await onS3(space, chart, {}),
    name: 'load',
    onDemand: true,
    envVariables: { ...NO_METADATA, WORD: EnvValue.fromValue(Parameter.text('word').value) },
    entrypoint: Entrypoint.pythonCode('import os\nfor number in range(90000): print(os.environ["WORD"], number, "." * 90)'),
  }));
  await spark.do('run', 'load', '-p', 'word=grüß', '--no-wait');
  const { metadata } = await until('the Job', () => space.jobs.present.find((job) => job.metadata.labels['cdk8s-spark/app'] === 'load'));
  expect(await space.outcome(metadata.name)).toBe('Complete');
  await forget(space, { name: 'load', jobName: metadata.name });

  const log = await spark.do('logs', 'load', '--run', metadata.name);

  // A line of standard error may stand in the middle of one of these.
  const lines = log.replace(/(cdk8s-spark:|\d\d\/\d\d\/\d\d) .*\n/g, '').split('\n').filter((line) => line.startsWith('grüß'));
  expect(lines.length).toBe(90000);
  expect(lines.findIndex((line, number) => line !== `grüß ${number} ${'.'.repeat(90)}`)).toBe(-1);
});

scenario('a store that refuses the login leaves a run its success, and the command says why', { lab: true }, async (space) => {
  const spark = await SparkCommand.in(space);
  const chart = space.chart();
  const shared = await onS3(space, chart, { deployMode: DeployMode.CLIENT }, { credentials: S3Credentials.anonymous() });
  const app = new SparkApp(chart, 'Load', { ...shared, name: 'load', entrypoint: Entrypoint.pythonCode('print("done")') });
  await space.apply(app);

  expect(await space.outcome(app)).toBe('Complete');
  expect(await space.log(app, 'spark-archive')).toMatch(/cannot put files in s3a:.*AccessDenied/);
  expect(await space.log(app)).not.toMatch(/spark-archive|cannot put/);
  await forget(space, app);
  expect(await spark.try('logs', 'load')).toMatchObject({ code: 1, stderr: expect.stringMatching(/error: cannot list files in s3a:.*AccessDenied/) });
});

scenario('each start of a stream has its log, the last too when it is stopped', { lab: true }, async (space) => {
  const spark = await SparkCommand.in(space);
  const chart = space.chart();
  const app = new SparkStreamingApp(chart, 'Clicks', {
    cluster: space.cluster(chart, { edition: Edition.V3, logArchive: onClaim(chart) }),
    name: 'clicks',
    terminationGracePeriod: Duration.seconds(15),
    entrypoint: Entrypoint.pythonCode(`import os, time
if not os.path.exists("/tmp/ran"):
    open("/tmp/ran", "w")
    raise ValueError("the first start")
print("the second start", flush=True)
time.sleep(600)`),
  });
  await space.apply(app);
  await until('the second start', async () => (await space.tryKubectl('logs', 'deployment/clicks')).stdout.includes('the second start'));
  await spark.do('pause', 'clicks');
  await until('the pod to go', () => space.pods.present.length === 0);

  const [first, last] = await Promise.all([spark.do('logs', 'clicks', '--attempt', '1'), spark.do('logs', 'clicks')]);

  expect(first).toContain('ValueError: the first start');
  expect(last).toMatch(/the second start\n[^]*the driver has stopped/);
  const [{ metadata }] = space.everyPod('driver');
  expect(readdirSync(`${await folderOf(space, 'logs')}/logs/logs-v1/${space.namespace}/clicks/${metadata.name}`)).toEqual(
    [expect.stringMatching(/^\d{8}T\d{6}Z-1$/), expect.stringMatching(/^\d{8}T\d{6}Z-2$/)]);
});
