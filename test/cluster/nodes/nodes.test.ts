import { Duration, Size } from 'cdk8s';
import { PersistentVolumeAccessMode } from 'cdk8s-plus-27';
import { Dependency, DependencyVolume, DeployMode, Entrypoint, SparkApp, SparkAppProps, SparkStreamingApp } from '../../../src';
import { expectEveryBeat, GATE, image, KUBECTL, lab, PROBE_PY, release, run, scenario, setting, Space, sparkState, until } from '../harness';
import { eventsOf, statusOf } from '../harness/steering';
import { readyDriver, untilLogged } from '../harness/streams';

const [FIRST, SECOND] = ['lab', 'lab-second'];
const HOST = 'kubernetes.io/hostname';
const clusterProps = { image: image(4, 'companion') };

const on = (node: string) => ({ nodeSelector: { [HOST]: node } });

/** The pod starts there, and its successor may go elsewhere. */
const rather = (node: string) => ({
  affinity: {
    nodeAffinity: { preferredDuringSchedulingIgnoredDuringExecution: [{ weight: 100, preference: { matchExpressions: [{ key: HOST, operator: 'In', values: [node] }] } }] },
  },
  // In place of Kubernetes's five minutes.
  tolerations: [{ key: 'node.kubernetes.io/unreachable', operator: 'Exists', effect: 'NoExecute', tolerationSeconds: 1 }],
  podTemplate: { spec: { terminationGracePeriodSeconds: 5 } },
});

afterAll(() => lab('node', 'remove'), 120_000);

/** A scenario that starts with both nodes in order. They run one at a time. */
function onTwoNodes(title: string, body: (space: Space) => Promise<void>): void {
  scenario(title, { lab: true }, async (space) => {
    await lab('node', 'start');
    await until('the second node to take pods', async () => !(await space.get('node', SECOND)).spec.taints?.length);
    try {
      await body(space);
    } finally {
      await space.tryKubectl('uncordon', FIRST, SECOND);
    }
  });
}

async function beating(space: Space, props: Partial<SparkAppProps>) {
  const app = space.app({ entrypoint: GATE, ...props }, clusterProps);
  await space.apply(app);
  await space.logged(app, 'beat 1');
  return { app, driver: await space.pod('driver') };
}

const another = (space: Space, role: string, old: any) => space.pod(role, (pod) => sparkState(pod).running && pod.metadata.uid !== old.metadata.uid);

const drain = (node: string, space: Space) =>
  run(KUBECTL, ['drain', node, '--force', '--delete-emptydir-data', `--pod-selector=cdk8s-spark/app=${space.pods.all[0].metadata.labels['cdk8s-spark/app']}`]);

async function expectRetry(space: Space, app: SparkApp, driver: any): Promise<any> {
  const next = await another(space, 'driver', driver);
  await release(space, next);
  expect(await space.outcome(app)).toBe('Complete');
  expect((await eventsOf(space, app.jobName)).filter(({ reason }) => reason === 'Retrying').map(({ message }) => message)).toEqual([expect.stringMatching(/^DriverLost/)]);
  return next;
}

async function expectSameDriver(space: Space, app: SparkApp, driver: any, submitter: any): Promise<void> {
  await another(space, 'submitter', submitter);
  await space.logged(app, 'following driver');
  await release(space, driver);
  expect(await space.outcome(app)).toBe('Complete');
  expect(space.everyPod('driver')).toHaveLength(1);
  expectEveryBeat(await space.log(app));
}

for (const deployMode of [DeployMode.CLUSTER, DeployMode.CLIENT]) {
  onTwoNodes(`a ${deployMode}-mode driver works with executors that are spread over both nodes`, async (space) => {
    const executor = { instances: 2, topologySpreadConstraints: [{ maxSkew: 1, topologyKey: HOST, whenUnsatisfiable: 'DoNotSchedule' }] };
    const sparkConf = { 'spark.scheduler.minRegisteredResourcesRatio': '1', 'spark.scheduler.maxRegisteredResourcesWaitingTime': '300s' };
    const report = await space.run(space.app({ deployMode, driver: on(SECOND), executor, sparkConf }, clusterProps));
    expect(report.executors).toHaveLength(2);
    expect(space.everyPod('executor').map((pod) => pod.spec.nodeName).sort()).toEqual([FIRST, SECOND]);
  });
}

onTwoNodes('all who use a ReadWriteOnce volume stay on one node, though they would rather part', async (space) => {
  const chart = space.chart();
  const cluster = space.cluster(chart, { ...clusterProps, fetch: { pipIndexes: [{ url: setting('LAB_PIP_URL') }] } });
  const volume = new DependencyVolume(chart, 'Libraries', {
    cluster, size: Size.gibibytes(1), accessMode: PersistentVolumeAccessMode.READ_WRITE_ONCE, dependencies: [Dependency.pip('python-dateutil')],
  });
  const report = await space.run(new SparkApp(chart, 'Probe', {
    cluster, entrypoint: PROBE_PY, dependencyVolumes: [volume], driver: on(SECOND), executor: rather(FIRST), sparkConf: { 'spark.probe.imports': 'dateutil' },
  }));
  expect(report.executor.imports).toEqual({ dateutil: true });
  expect(['driver', 'executor'].map((role) => space.everyPod(role)[0].spec.nodeName)).toEqual([SECOND, SECOND]);
});

onTwoNodes("a drain of the submit pod's node costs nothing, and one of the driver's a retry", async (space) => {
  const { app, driver } = await beating(space, { retries: 1, submitter: rather(FIRST), driver: rather(SECOND) });
  const submitter = await space.pod('submitter');
  expect([submitter, driver].map((pod) => pod.spec.nodeName)).toEqual([FIRST, SECOND]);
  await drain(FIRST, space);
  expect((await another(space, 'submitter', submitter)).spec.nodeName).toBe(SECOND);
  await space.logged(app, 'following driver');
  expect(space.everyPod('driver')).toHaveLength(1);

  await space.kubectl('uncordon', FIRST);
  await drain(SECOND, space);
  expect((await expectRetry(space, app, driver)).spec.nodeName).toBe(FIRST);
});

onTwoNodes("a reboot of the driver's node uses a retry", async (space) => {
  const { app, driver } = await beating(space, { retries: 1, submitter: on(FIRST), driver: on(SECOND) });
  await lab('node', 'kill');
  await lab('node', 'start');
  await expectRetry(space, app, driver);
});

onTwoNodes("a reboot of the submit pod's node uses none", async (space) => {
  const { app, driver } = await beating(space, { submitter: on(SECOND), driver: on(FIRST) });
  const submitter = await space.pod('submitter');
  await lab('node', 'kill');
  await lab('node', 'start');
  await expectSameDriver(space, app, driver, submitter);
});

onTwoNodes("the loss of the driver's node fails the attempt, and the retry waits until that driver is surely gone", async (space) => {
  const { app, driver } = await beating(space, { retries: 1, submitter: on(FIRST), driver: rather(SECOND) });
  await lab('node', 'kill');
  expect((await statusOf(space, app.jobName, ({ reason }) => reason)).message).toContain(`its node ${SECOND} does not answer`);
  await space.logged(app, 'removing driver');
  expect(space.everyPod('driver')).toHaveLength(1);
  await space.kubectl('delete', 'node', SECOND);
  expect((await expectRetry(space, app, driver)).spec.nodeName).toBe(FIRST);
});

onTwoNodes("after the loss of the submit pod's node the driver runs on, and is followed once that node is deleted", async (space) => {
  const { app, driver } = await beating(space, { submitter: rather(SECOND), driver: on(FIRST) });
  const submitter = await space.pod('submitter');
  await lab('node', 'kill');
  await until('Kubernetes to give up on the pod', () => space.everyPod('submitter')[0].metadata.deletionTimestamp);
  await space.kubectl('delete', 'node', SECOND);
  await expectSameDriver(space, app, driver, submitter);
});

onTwoNodes("after the loss of a stream's node the next driver starts only once that node is deleted", async (space) => {
  const chart = space.chart();
  const { podTemplate: _podTemplate, ...placement } = rather(SECOND);
  const entrypoint = Entrypoint.pythonCode('import time, pyspark\npyspark.SparkContext().range(1).count()\nprint("COUNTED", flush=True)\ntime.sleep(9999)');
  await space.apply(new SparkStreamingApp(chart, 'Stream', {
    cluster: space.cluster(chart, clusterProps), entrypoint, driver: placement, executor: on(FIRST), terminationGracePeriod: Duration.seconds(15),
  }));
  const lost = await readyDriver(space);
  await untilLogged(space, lost, 'COUNTED');
  expect(lost.spec.nodeName).toBe(SECOND);
  await lab('node', 'kill');

  const next = await another(space, 'driver', lost);
  expect(await untilLogged(space, next, `its node ${SECOND} does not answer`)).not.toContain('SparkContext');
  await space.kubectl('delete', 'node', SECOND);
  await untilLogged(space, next, 'COUNTED');
  expect(space.pods.present.filter((pod) => pod.metadata.ownerReferences[0].uid === lost.metadata.uid)).toEqual([]);
});
