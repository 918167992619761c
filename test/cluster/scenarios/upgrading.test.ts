import { join } from 'path';
import * as current from '../../../src';
import { RELEASES, treeOf } from '../../releases/commits';
import { image, scenario, Space, THRIFTY, until } from '../harness';
import { inPod } from '../harness/steering';

const SAYS_IF_GUARDED = 'import sys; print("GUARDED", sys.excepthook is not sys.__excepthook__)';

function pipeline(space: Space, library: typeof current, suspend: boolean) {
  const { DeployMode, Edition, Entrypoint, SparkApp, SparkCluster, SparkImage } = library;
  const chart = space.chart();
  const { reference, sparkVersion } = image();
  const stock = SparkImage.fromRegistry(reference, sparkVersion);
  const cluster = new SparkCluster(chart, 'Spark', { ...THRIFTY, image: stock, edition: Edition.V2 });
  const entrypoint = Entrypoint.pythonCode(SAYS_IF_GUARDED);
  const first = new SparkApp(chart, 'First', { cluster, name: 'first', entrypoint, deployMode: DeployMode.CLIENT, suspend });
  return new SparkApp(chart, 'Second', { cluster, name: 'second', entrypoint, after: [first] });
}

scenario('a pod of the second release that waits through an upgrade still runs its driver', {}, async (space) => {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const old = pipeline(space, require(join(treeOf(RELEASES[1]), 'lib')), true);
  await space.apply(old);
  await space.logged(old, 'waiting for application');
  const waiter = await space.pod('submitter');
  const files = () => inPod(space, waiter, 'ls', '/opt/cdk8s-spark/..data/');
  expect(await files()).toContain('states.sh');

  await space.apply(pipeline(space, current, true));
  // Any change to a pod has the kubelet refresh its volumes.
  await until('the new text', async () => {
    await space.kubectl('annotate', 'pod', waiter.metadata.name, `touched=${Date.now()}`, '--overwrite');
    return !(await files()).includes('states.sh');
  });
  await space.apply(pipeline(space, current, false));

  expect(await space.outcome(old)).toBe('Complete');
  expect(space.everyPod('submitter').map((pod) => pod.metadata.uid)).toEqual([waiter.metadata.uid]);
  const log = await space.log(old);
  expect(log).toContain('GUARDED True');
  expect(log).not.toMatch(/No such file|not found/);
});

for (const deployMode of [current.DeployMode.CLUSTER, current.DeployMode.CLIENT]) {
  scenario(`a companion image that is older than its chart says so in ${deployMode} mode, and runs`, {}, async (space) => {
    const app = space.app({ deployMode, suspend: true }, { image: image(4, 'companion'), edition: current.Edition.V3 });
    await space.apply(app);
    // No later release exists to make the chart, so the Job is given such a release's annotation.
    const patch = { metadata: { annotations: { 'cdk8s-spark/version': '99.0.0' } }, spec: { suspend: false } };
    await space.kubectl('patch', 'job', app.jobName, '--patch', JSON.stringify(patch));

    expect(await space.outcome(app)).toBe('Complete');
    expect(await space.log(app)).toMatch(/companion image has cdk8s-spark [\d.]+, but the chart was made with 99\.0\.0/);
  });
}
