import { copyFileSync, mkdtempSync, rmSync, writeFileSync } from 'fs';
import { tmpdir } from 'os';
import { join } from 'path';
import { Yaml } from 'cdk8s';
import { DeployMode, Edition, Queue, SparkApp } from '../../../src';
import { GATE, image, KUBECTL, release, roleOf, scenario, setting, Space, tryRun, until } from '../harness';
import { addKinds, applyObjects, BUILD_TIME, built, Programs, sourceOf, webhookAt } from '../harness/programs';
import { gated, open, reach, statusOf } from '../harness/steering';

const apiVersion = 'kueue.x-k8s.io/v1beta2';
const queue = Queue.kueue('team');
const programs = new Programs();
const folder = mkdtempSync(join(tmpdir(), 'kueue-'));

beforeAll(async () => {
  const [program, source] = [await built('kueue', 'kueue'), await sourceOf('sigs.k8s.io/kueue@v0.17.0')];
  await addKinds(join(source, 'config/components/crd/bases'));
  copyFileSync(setting('LAB_SERVER_CERT'), join(folder, 'tls.crt'));
  copyFileSync(setting('LAB_SERVER_KEY'), join(folder, 'tls.key'));
  writeFileSync(join(folder, 'config.yaml'), JSON.stringify({
    apiVersion: 'config.kueue.x-k8s.io/v1beta2',
    kind: 'Configuration',
    health: { healthProbeBindAddress: '127.0.0.1:9601' },
    metrics: { bindAddress: '0' },
    webhook: { port: 9600, certDir: folder },
    leaderElection: { leaderElect: false },
    internalCertManagement: { enable: false },
    integrations: { frameworks: ['batch/job', 'pod'] },
    featureGates: { VisibilityOnDemand: false },
  }));
  // It reads a certificate from a fixed path, so it gets an /etc of its own.
  const script = 'mount -t tmpfs tmpfs /etc && mkdir -p /etc/kueue/metrics && ln -s "$1" /etc/kueue/metrics/certs && exec "$0" --config "$1/config.yaml"';
  programs.start('kueue', ['unshare', '--mount', 'bash', '-c', script, program, folder]);
  await applyObjects(...Yaml.load(join(source, 'config/components/webhook/manifests.yaml')).map((configuration) => ({
    ...configuration,
    metadata: { name: 'kueue' },
    webhooks: configuration.webhooks.filter(({ name }: any) => /^.(pod|job|workload|clusterqueue|resourceflavor)\./.test(name)).map((hook: any) => ({
      ...hook,
      clientConfig: webhookAt(9600, hook.clientConfig.service.path),
      ...(/^.(pod|job)\./.test(hook.name) ? { namespaceSelector: { matchLabels: { queued: 'true' } } } : {}),
    })),
  })));
  await until('Kueue', () => applyObjects({ apiVersion, kind: 'ResourceFlavor', metadata: { name: 'any' } }).catch(() => undefined), 120);
}, BUILD_TIME);

afterAll(async () => {
  await tryRun(KUBECTL, ['delete', 'mutatingwebhookconfiguration,validatingwebhookconfiguration', 'kueue']);
  programs.stop();
  rmSync(folder, { recursive: true });
});

/** A queue with room for so many of the scenarios' pods. Returns what it has given out. */
async function addQueue(space: Space, pods: number): Promise<() => Promise<string>> {
  const name = space.namespace;
  const resources = [{ name: 'cpu', nominalQuota: `${pods * 100}m` }, { name: 'memory', nominalQuota: '100Gi' }];
  await space.kubectl('label', 'namespace', name, 'queued=true');
  await space.create({
    apiVersion,
    kind: 'ClusterQueue',
    metadata: { name },
    spec: {
      namespaceSelector: {},
      preemption: { withinClusterQueue: 'LowerPriority' },
      resourceGroups: [{ coveredResources: ['cpu', 'memory'], flavors: [{ name: 'any', resources }] }],
    },
  }, { apiVersion, kind: 'LocalQueue', metadata: { name: 'team' }, spec: { clusterQueue: name } });
  return async () => (await space.get('clusterqueue', name)).status?.flavorsUsage?.[0].resources.find((each: any) => each.name === 'cpu').total;
}

const isGated = (pod: any) => pod.spec.schedulingGates?.length > 0;

const SUM = `
from pyspark import SparkContext
spark = SparkContext()
print("RESULT", spark.parallelize(range(1001), 4).sum())
gate("end")
`;

const TAKING_TURNS = [
  [DeployMode.CLUSTER, Edition.V1], [DeployMode.CLIENT, Edition.V2], [DeployMode.CLUSTER, Edition.V3],
] as const;

for (const [deployMode, edition] of TAKING_TURNS) {
  scenario(`two ${deployMode}-mode applications of ${edition} take turns on room for one, and leave it free`, { lab: true }, async (space) => {
    const used = await addQueue(space, 3);
    const build = (...names: string[]) => {
      const chart = space.chart();
      const cluster = space.cluster(chart, { edition, image: image(4, 'companion') });
      return names.map((name) => new SparkApp(chart, name, { cluster, name, deployMode, queue, entrypoint: gated(SUM), executor: { instances: 2 } }));
    };
    await space.apply(build('first')[0]);
    const driver = await reach(space, 'end', 'first');
    await until('the whole quota to be in use', async () => (await used()) === '300m');

    const [first, second] = build('first', 'second');
    await space.apply(second);
    const waiting = await space.pod('driver', (pod) => pod.metadata.labels['cdk8s-spark/app'] === 'second');
    await until('Kueue to turn it down', async () => (await space.get('localqueue', 'team')).status.pendingWorkloads === 1);
    expect(isGated(await space.get('pod', waiting.metadata.name))).toBe(true);

    await open(space, driver, 'end');
    await open(space, await reach(space, 'end', 'second'), 'end');
    for (const app of [first, second]) {
      expect(await space.outcome(app)).toBe('Complete');
      expect(await space.log(app)).toContain('RESULT 500500');
    }
    await until('the quota to be free', async () => (await used()) === '0');
  });
}

const GROWING = `
from pyspark import SparkContext
spark = SparkContext()
print("RESULT", spark.parallelize(range(4), 4).map(lambda number: gate("task") or number).sum())
`;

scenario('dynamic executors are admitted one by one, as far as the quota goes', { lab: true }, async (space) => {
  const used = await addQueue(space, 3);
  const app = space.app({ queue, entrypoint: gated(GROWING), dynamicAllocation: { maxExecutors: 4 } }, { edition: Edition.V3, image: image(4, 'companion') });
  await space.apply(app);
  const executors = () => space.pods.present.filter((pod) => roleOf(pod) === 'executor');
  const running = () => executors().filter((pod) => pod.status.phase === 'Running');
  await until('two executors that run and two that wait', () => running().length === 2 && executors().filter(isGated).length === 2);
  expect(await used()).toBe('300m');
  await Promise.all(running().map((pod) => open(space, pod, 'task')));
  expect(await space.outcome(app)).toBe('Complete');
  expect(await space.log(app)).toContain('RESULT 6');
  await until('the quota to be free', async () => (await used()) === '0');
});

const PREEMPTED = [
  [DeployMode.CLUSTER, Edition.V2], [DeployMode.CLIENT, Edition.V2], [DeployMode.CLUSTER, Edition.V3],
] as const;

for (const [deployMode, edition] of PREEMPTED) {
  const title = `a preempted ${deployMode}-mode driver of ${edition} says so, and its retry waits for room`;
  scenario(title, { lab: true }, async (space) => {
    const used = await addQueue(space, 1);
    await space.create({ apiVersion, kind: 'WorkloadPriorityClass', metadata: { name: space.namespace }, value: 1000 });
    const chart = space.chart();
    const cluster = space.cluster(chart, { edition, image: image(4, 'companion'), queue });
    const low = new SparkApp(chart, 'Low', { cluster, name: 'low', entrypoint: GATE, deployMode, retries: 1 });
    await space.apply(chart);
    await space.logged(low, 'beat');
    const labels = { 'kueue.x-k8s.io/priority-class': space.namespace };
    const high = new SparkApp(chart, 'High', { cluster, name: 'high', entrypoint: GATE, deployMode: DeployMode.CLIENT, driver: { labels } });
    await space.apply(chart);
    const driverOf = (app: SparkApp) => space.pod('driver', (pod) => pod.status.phase === 'Running' && pod.metadata.labels['cdk8s-spark/app'] === app.name);

    const { message } = await until('the lost attempt', async () => (await space.get('events', '--field-selector', 'reason=Retrying')).items[0]);
    expect(message).toMatch(/^DriverLost: .*Preempted/);
    await release(space, await driverOf(high));
    await release(space, await driverOf(low));
    expect([await space.outcome(high), await space.outcome(low)]).toEqual(['Complete', 'Complete']);
    expect((await statusOf(space, low.jobName)).state).toBe('Succeeded');
    await until('the quota to be free', async () => (await used()) === '0');
  });
}

const LATER = `
from pyspark import SparkContext
spark = SparkContext()
gate("work")
print("RESULT", spark.parallelize(range(1001), 4).sum())
`;

scenario('a group of executors takes a replacement, and comes back after it was preempted', { lab: true }, async (space) => {
  const used = await addQueue(space, 3);
  await space.create({ apiVersion, kind: 'WorkloadPriorityClass', metadata: { name: space.namespace }, value: 1000 });
  const chart = space.chart();
  const driver = { labels: { 'kueue.x-k8s.io/priority-class': space.namespace } };
  const cluster = space.cluster(chart, { edition: Edition.V3, image: image(4, 'companion'), queue });
  const app = new SparkApp(chart, 'Low', { cluster, name: 'low', entrypoint: gated(LATER), driver, executor: { instances: 2 } });
  await space.apply(chart);
  const waiting = await reach(space, 'work');
  const running = () => space.pods.present.filter((pod) => roleOf(pod) === 'executor' && pod.status.phase === 'Running' && !pod.metadata.deletionTimestamp);
  await until('two executors', () => running().length === 2);
  await space.kubectl('delete', 'pod', running()[0].metadata.name);
  await until('a replacement', () => running().length === 2 && space.everyPod('executor').length > 2, 90);

  const high = new SparkApp(chart, 'High', { cluster, name: 'high', entrypoint: GATE, deployMode: DeployMode.CLIENT, driver });
  await space.apply(chart);
  await space.logged(high, 'beat');
  expect(running()).toEqual([]);
  await release(space, await space.pod('driver', (pod) => pod.metadata.labels['cdk8s-spark/app'] === 'high'));
  await until('the executors to come back', () => running().length === 2, 90);
  await open(space, waiting, 'work');
  expect(await space.outcome(app)).toBe('Complete');
  expect(await space.log(app)).toContain('RESULT 500500');
  await until('the quota to be free', async () => (await used()) === '0');
});
