import { ApiObject, JsonPatch } from 'cdk8s';
import { DeployMode } from '../../../src';
import { gatedApp, image, release, scenario, sleep, sparkState, until } from '../harness';

scenario('applied in reverse, one object at a time, it runs; applied again, it does not', { core: true }, async (space) => {
  const app = space.app();
  space.synth(app);
  for (const manifest of [...space.manifests].reverse()) {
    await space.create(manifest);
    await sleep(1);
  }
  await space.report(app);

  // Not by kubectl's word: on Kubernetes 1.27 it says "configured" of a Job that it has left as it was.
  const folder = space.synth(space.app());
  const versions = async () => (await space.get('-f', folder)).items.map(({ metadata }: any) => `${metadata.name} ${metadata.resourceVersion}`);
  const before = await versions();
  await space.kubectl('apply', '-f', folder);
  expect(await versions()).toEqual(before);
  expect(space.jobs.all).toHaveLength(1);
  expect(space.everyPod('driver')).toHaveLength(1);
});

scenario("a submit pod waits for the driver's account", {}, async (space) => {
  const app = space.app({}, { image: image(4, 'companion') });
  space.synth(app);
  const late = (manifest: any): boolean => manifest.kind === 'ServiceAccount' && manifest.metadata.name.endsWith('-driver');
  await space.create(...space.manifests.filter((manifest) => !late(manifest)));
  await space.logged(app, 'waiting to create the driver');
  expect(await space.log(app)).toMatch(/serviceaccount .*-driver.* not found/);
  await space.create(...space.manifests.filter(late));

  await space.report(app);
});

const { CLIENT, CLUSTER } = DeployMode;

for (const [before, after] of [[CLUSTER, CLUSTER], [CLIENT, CLIENT], [CLIENT, CLUSTER]]) {
  // A driver may write a status and a record only while some application of the cluster is in client mode.
  const denied = /-driver (patch .*(\/jobs\/|\.runs$)|create .*\/events)/;
  const options = before === after ? { core: true } : { denied };
  scenario(`a changed prop makes a new ${after}-mode Job, which waits for the old ${before}-mode driver`, options, async (space) => {
    const old = gatedApp(space, { deployMode: before });
    await space.apply(old);
    await space.logged(old, 'beat 1');
    const oldDriver = await space.pod('driver');

    const changed = gatedApp(space, { deployMode: after, args: ['new'] });
    await space.apply(changed);
    await space.logged(changed, 'of another run');
    expect(await space.log(changed)).not.toMatch(/submitting|beat/);
    if (after === CLIENT) {
      // Deleting the old Job is how people stop it.
      await space.kubectl('delete', 'job', old.jobName);
    } else {
      await release(space, oldDriver);
      expect(await space.outcome(old)).toBe('Complete');
      expect((await space.log(old)).includes('going on without a record of this run')).toBe(before !== after);
    }

    await space.logged(changed, 'beat 1');
    expect(space.pods.present.filter((pod) => pod.metadata.uid === oldDriver.metadata.uid && sparkState(pod).running)).toEqual([]);
    await release(space, await space.pod('driver'));
    expect(await space.outcome(changed)).toBe('Complete');
    expect(space.mostDrivers).toBeLessThanOrEqual(1);
  });
}

scenario('two revisions that are applied at once run one after the other', {}, async (space) => {
  const apps = ['a', 'b'].map((runId) => gatedApp(space, { runId }));
  apps.forEach((app) => space.synth(app));
  await space.create(...space.manifests);
  const first = await space.pod('driver');
  await until('the other to wait', async () => (await Promise.all(apps.map((app) => space.log(app)))).some((log) => log.includes('of another run')));
  await release(space, first);
  await release(space, await space.pod('driver', (pod) => pod.metadata.uid !== first.metadata.uid && sparkState(pod).running));

  expect(await Promise.all(apps.map((app) => space.outcome(app)))).toEqual(['Complete', 'Complete']);
  expect(space.mostDrivers).toBe(1);
});

scenario('a JsonPatch on the pod makes a new Job, and never meets an immutable field', { core: true }, async (space) => {
  await space.apply(space.app({ suspend: true }));
  const patched = space.app({ suspend: true });
  ApiObject.of(patched).addJsonPatch(JsonPatch.add('/spec/template/spec/hostname', 'patched'));
  await space.apply(patched);

  expect((await space.get('jobs')).items).toHaveLength(2);
  expect((await space.get('job', patched.jobName)).spec.template.spec.hostname).toBe('patched');
});
