import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'fs';
import { join } from 'path';
import { App, Yaml } from 'cdk8s';
import { expectPi } from './example-support';
import { ENVIRONMENTS, OrdersChart } from '../../../examples/environments/chart';
import { ManagedChart } from '../../../examples/managed-cluster/chart';
import { PiChart } from '../../../examples/pi/chart';
import { ScoringChart } from '../../../examples/remote-files/chart';
import { TripsChart } from '../../../examples/s3-job/chart';
import { Dependency, DeployMode, Entrypoint, S3Credentials, SparkImage } from '../../../src';
import { EXAMPLES, synthExample } from '../../examples/synth';
import {
  image, IN_LAB, KUBECTL, LAB, lab, likeOfficial, MATRIX, probeReport, PROBE_SUM, ROOT, scenario, setting, Space,
  sparkContainer, THRIFTY, tryRun, until,
} from '../harness';
import { forwarding } from '../harness/steering';

const { javaOptions } = THRIFTY;
const newApp = (space: Space) => App.of(space.chart());
const resources = (pod: any) => sparkContainer(pod).resources;
const probeJar = () => join(setting('LAB_WWW'), 'apps', 'probe.jar');
const labS3 = () => ({ credentials: S3Credentials.anonymous(), endpoint: setting('LAB_S3_URL') });
const labMaven = () => ({ mavenRepositories: [{ url: setting('LAB_MAVEN_URL') }] });

/** Puts a file in the public bucket, and returns its URI. */
async function publish(space: Space, name: string, content: string | Buffer) {
  const key = `${setting('LAB_S3_PUBLIC_BUCKET')}/${space.namespace}/${name}`;
  writeFileSync(join(space.folder, name), content);
  await lab('s3', key, '--upload-file', join(space.folder, name));
  return `s3a://${key}`;
}

/** What an administrator hands out for access by URL. The account must exist. */
async function apiLogin(space: Space, account: string) {
  return { 'ca.crt': readFileSync(setting('LAB_API_CA'), 'utf8'), 'token': (await space.kubectl('create', 'token', account)).trim() };
}

/** Lets an example's own Namespace be applied without taking away the label that enforces Pod Security. */
function shareNamespace(space: Space) {
  return space.kubectl('annotate', 'namespace', space.namespace, 'kubectl.kubernetes.io/last-applied-configuration-');
}

scenario('every example passes a strict server-side dry run, and so do the pod templates in its ConfigMaps', { core: true }, async (space) => {
  // Not as a List, which kubectl would validate by itself.
  const dryRun = (items: any[]) => tryRun(KUBECTL, ['create', '--dry-run=server', '--validate=strict', '-o', 'name', '-f', '-'], Yaml.stringify(...items));
  // A dry run makes no namespace, so all objects move to this one. Nothing may clash with what the cluster has.
  const moved = ({ metadata, ...rest }: any) =>
    ({ ...rest, metadata: metadata.namespace ? { ...metadata, namespace: space.namespace } : { ...metadata, name: `${space.namespace}-x` } });
  await space.kubectl('create', 'serviceaccount', 'pods');
  await space.kubectl('label', 'namespace', space.namespace, 'pod-security.kubernetes.io/warn=restricted');

  const pods: any[] = [];
  for (const name of EXAMPLES) {
    const objects = (await synthExample(name, join(space.folder, name))).map(moved);
    const templates = objects.flatMap((object) => [object.data?.['driver.json'], object.data?.['executor.json']]).filter(Boolean)
      .map((text) => JSON.parse(text)).map(({ metadata, spec, ...rest }) =>
        ({ ...rest, metadata: { ...metadata, name: 'template', namespace: space.namespace }, spec: { ...spec, serviceAccountName: 'pods' } }));
    const { code, stdout, stderr } = await dryRun([...objects, ...templates]);
    // Pod Security warns of any workload that would not pass, and only fixOwnership opts out.
    const warnings = name === 's3-job' ? expect.stringContaining('PodSecurity') : '';
    expect([name, code, stderr, stdout.trim().split('\n').length]).toEqual([name, 0, warnings, objects.length + templates.length]);
    pods.push(...templates);
  }

  expect(pods.length).toBeGreaterThan(EXAMPLES.length);
  expect((await dryRun([{ ...pods[0], spec: { ...pods[0].spec, nodeSelectors: {} } }])).stderr).toContain('unknown field "spec.nodeSelectors"');
});

scenario('pi: five executors of 1 CPU and 1408Mi with the Secret, the UI, the log, and nothing left after delete', { core: true }, async (space) => {
  const { pi } = new PiChart(newApp(space), 'pi', {
    namespace: space.namespace,
    cluster: {
      // The core set goes without the minutes that building this image takes.
      image: MATRIX && IN_LAB ? await likeOfficial() : image(),
      javaOptions,
      // The executors are held back until the UI has been seen, and then all of them take part.
      executor: { podTemplate: { spec: { schedulingGates: [{ name: 'example.com/ui' }] } } },
      sparkConf: { 'spark.scheduler.minRegisteredResourcesRatio': '1', 'spark.scheduler.maxRegisteredResourcesWaitingTime': '10m' },
    },
  });
  await shareNamespace(space);
  await space.apply(pi);
  expect((await space.get('namespace', space.namespace)).metadata.labels['pod-security.kubernetes.io/enforce']).toBe('restricted');

  await until('five executors', () => space.everyPod('executor').length === 5);
  const listed = async (port: number) => (await (await fetch(`http://127.0.0.1:${port}/api/v1/applications`)).json() as any[])[0];
  const shown = await until('the UI', () => forwarding(space, 'pi-ui', 4040, listed).catch(() => undefined));
  expect(shown.name).toBe('Spark Pi');
  const [driver] = space.everyPod('driver');
  expect(await space.kubectl('exec', driver.metadata.name, '--', 'cat', '/etc/secrets/greeting')).toBe('hello');
  for (const { metadata } of space.everyPod('executor')) {
    await space.kubectl('patch', 'pod', metadata.name, '--type=merge', '-p', '{"spec":{"schedulingGates":null}}');
  }

  // The README's commands.
  expect(await space.outcome(pi)).toBe('Complete');
  await space.kubectl('wait', 'job', '-l', 'cdk8s-spark/app=pi', '--for=condition=Complete', '--timeout=15m');
  const log = await space.kubectl('logs', '-l', 'cdk8s-spark/app=pi,cdk8s-spark/role=submitter', '--tail=-1');
  expectPi(log);
  expect(log.match(/Registered executor/g)).toHaveLength(5);
  for (const pod of [driver, ...space.everyPod('executor')]) {
    expect(resources(pod)).toEqual({ requests: { cpu: '1', memory: '1408Mi' }, limits: { memory: '1408Mi' } });
    expect(pod.spec.serviceAccountName).toBe('spark-driver');
    const { name } = sparkContainer(pod).volumeMounts.find((mount: any) => mount.mountPath === '/etc/secrets');
    expect(pod.spec.volumes.find((volume: any) => volume.name === name).secret.secretName).toBe('spark-secret');
  }

  // The Job alone, since deleting the namespace would hide whatever it leaves.
  await space.kubectl('delete', 'job', '-l', 'cdk8s-spark/app=pi');
  const applied = new Set(['kube-root-ca.crt', ...space.manifests.map((manifest) => manifest.metadata.name)]);
  await until('all that the run made to go', async () =>
    (await space.get('pods,jobs,configmaps,services,secrets')).items.every((item: any) => applied.has(item.metadata.name)));
});

scenario('s3-job: a jar from a public bucket runs with S3 libraries from a hostPath volume', { lab: true, level: 'baseline' }, async (space) => {
  const { trips } = new TripsChart(newApp(space), 'trips', {
    namespace: space.namespace,
    entrypoint: Entrypoint.jar(await publish(space, 'trips.jar', readFileSync(probeJar())), 'lab.Probe'),
    hostPath: join(space.folder, 'volume'),
    cluster: {
      image: image(3),
      javaOptions,
      s3: labS3(),
      fetch: labMaven(),
      sparkConf: { 'spark.probe.classes': 'org.apache.hadoop.fs.s3a.S3AFileSystem', 'spark.probe.read': await publish(space, 'trips.csv', 'a\nb\nc\n') },
    },
  });
  const report = await space.run(trips);

  expect(report).toMatchObject({ args: ['--input', "'s3a://trips/trip data/2021-07.csv'"], lines: 3 });
  expect([report.driver.classes, report.executor.classes]).toEqual(Array(2).fill({ 'org.apache.hadoop.fs.s3a.S3AFileSystem': true }));
  expect(space.everyPod('driver').map(resources)).toEqual([{ requests: { cpu: '1', memory: '896Mi' }, limits: { cpu: '1200m', memory: '896Mi' } }]);
  expect(space.everyPod('executor').map(resources)).toEqual(Array(3).fill({ requests: { cpu: '1', memory: '896Mi' }, limits: { memory: '896Mi' } }));
  const [{ spec, status }] = (await space.get('pvc')).items;
  expect([spec.resources.requests.storage, status.capacity.storage, status.accessModes]).toEqual(['1Gi', '2Gi', ['ReadWriteOnce']]);
  expect(sparkContainer(space.everyPod('driver')[0]).volumeMounts.map((mount: any) => mount.mountPath)).toContain('/dependencies');
});

scenario('remote-files: jars over HTTP and files from S3 reach two different images, under a quota', { lab: true }, async (space) => {
  const maven = setting('LAB_MAVEN_URL');
  const { scoring } = new ScoringChart(newApp(space), 'scoring', {
    namespace: space.namespace,
    executorImage: image(3, 'companion'),
    entrypoint: Entrypoint.jar(`${setting('LAB_HTTP_URL')}/apps/probe.jar`, 'lab.Probe'),
    jars: [`${maven}/com/h2database/h2/2.3.232/h2-2.3.232.jar`, `${maven}/org/postgresql/postgresql/42.7.4/postgresql-42.7.4.jar`],
    files: [await publish(space, 'weights.csv', '0.5,0.25\n'), await publish(space, 'regions.csv', 'north\n')],
    cluster: {
      image: image(3),
      javaOptions,
      executor: { instances: 1 },
      // The lab's remote file system is S3.
      s3: labS3(),
      dependencies: [Dependency.s3Libraries()],
      fetch: labMaven(),
      sparkConf: { 'spark.probe.files': 'weights.csv,regions.csv', 'spark.probe.jdbc': 'jdbc:h2:mem:', 'spark.probe.conf': 'spark.app.initial.jar.urls' },
    },
  });
  const report = await space.run(scoring);

  const seen = { files: { 'weights.csv': '0.5,0.25\n', 'regions.csv': 'north\n' }, jdbc: 1 };
  expect(report).toMatchObject({ driver: seen, executor: seen });
  expect(report.executor.conf['spark.app.initial.jar.urls']).toContain('postgresql-42.7.4.jar');
  const images = ['driver', 'executor'].map((role) => sparkContainer(space.everyPod(role)[0]).image);
  expect(images).toEqual([image(3).reference, image(3, 'companion').reference]);
  expect((await space.get('quota')).items[0].status.hard).toMatchObject({ 'requests.cpu': '4', 'limits.cpu': '6', 'limits.memory': '6Gi', 'pods': '6' });
});

for (const way of ['cluster-mode', 'client-mode', 'remote']) {
  scenario(`managed-cluster, ${way}: a private image, annotations, a node selector and half a core`, { lab: true }, async (space) => {
    const nodeSelector = { 'kubernetes.io/os': 'linux' };
    const { pi } = new ManagedChart(newApp(space), way, {
      namespace: space.namespace,
      cluster: { image: SparkImage.fromRegistry(setting('LAB_REGISTRY_IMAGE'), image().sparkVersion), javaOptions, executor: { instances: 1 } },
      nodeSelector,
      deployMode: way === 'client-mode' ? DeployMode.CLIENT : undefined,
      apiServer: way === 'remote' ? setting('LAB_API_URL') : undefined,
    });
    await space.kubectl('create', 'secret', 'docker-registry', 'registry-login', `--docker-server=${setting('LAB_REGISTRY')}`,
      `--docker-username=${setting('LAB_USER')}`, `--docker-password=${setting('LAB_PASSWORD')}`);
    await space.apply(pi);
    if (way === 'remote') {
      await space.secret('api-login', await apiLogin(space, 'remote-submitter'));
    }

    expect(await space.outcome(pi)).toBe('Complete');
    expectPi(await space.log(pi));
    const [[driver], [executor]] = [space.everyPod('driver'), space.everyPod('executor')];
    for (const pod of [driver, executor]) {
      expect(pod.metadata.annotations).toMatchObject({ 'eks.tke.cloud.tencent.com/cpu': '1', 'eks.tke.cloud.tencent.com/mem': '2Gi' });
      expect(pod.spec.nodeSelector).toEqual(nodeSelector);
    }
    for (const pod of space.pods.all) {
      expect(sparkContainer(pod)).toMatchObject({ image: setting('LAB_REGISTRY_IMAGE'), imagePullPolicy: 'Always' });
      expect(pod.spec.imagePullSecrets).toContainEqual({ name: 'registry-login' });
    }
    expect(resources(executor).requests.cpu).toBe('500m');
    expect(space.everyPod('submitter')).toHaveLength(way === 'client-mode' ? 0 : 1);
    // A token from the Secret is bound to no pod, unlike the one that the kubelet mounts.
    const first = space.requests().find((event) => event.verb === 'create' && event.objectRef.resource === 'pods');
    expect('authentication.kubernetes.io/pod-name' in first.user.extra).toBe(way !== 'remote');
  });
}

/** Builds the example's Dockerfile with the probe as its jar, as CI does for one build number. */
async function buildOrders(space: Space, build: number) {
  const context = join(space.folder, `build-${build}`);
  mkdirSync(context);
  copyFileSync(join(ROOT, 'examples', 'environments', 'Dockerfile'), join(context, 'Dockerfile'));
  copyFileSync(probeJar(), join(context, 'orders.jar'));
  const companion = image(4, 'companion');
  const reference = await lab('build-image', context, `localhost/orders:${space.namespace}-${build}`, `COMPANION_IMAGE=${companion.reference}`);
  return SparkImage.companion(reference.trim(), companion.sparkVersion);
}

function ordersInQa(space: Space, built: SparkImage, exit: string = '0') {
  return new OrdersChart(newApp(space), 'qa', {
    namespace: space.namespace,
    environment: { ...ENVIRONMENTS[0], apiServer: setting('LAB_API_URL') },
    cluster: { image: built, javaOptions, sparkConf: { 'spark.probe.env': 'APP_ENV', 'spark.probe.exit': exit } },
    mainClass: 'lab.Probe',
  }).orders;
}

scenario('environments: each new tag runs once in qa', { lab: true }, async (space) => {
  const builds = [await buildOrders(space, 41), await buildOrders(space, 42)];
  await space.apply(ordersInQa(space, builds[0]));
  await space.secret('qa-api-login', await apiLogin(space, 'qa-submitter'));

  for (const built of builds) {
    const report = await space.run(ordersInQa(space, built));
    expect([report.driver.env, report.executor.env]).toEqual([{ APP_ENV: 'qa' }, { APP_ENV: null }]);
    expect(await space.apply(ordersInQa(space, built))).not.toContain('created');
  }

  const drivers = space.everyPod('driver');
  expect(drivers.map((pod) => sparkContainer(pod).image)).toEqual(builds.map((built) => built.reference));
  expect(drivers.map((pod) => [pod.metadata.labels.environment, resources(pod).limits.cpu])).toEqual([['qa', '1'], ['qa', '1']]);
  expect(space.everyPod('executor').map((pod) => resources(pod).limits.cpu)).toEqual(['1', '1']);
});

scenario('environments: the image runs outside any cluster and ends with the exit code of the application', { lab: true }, async (space) => {
  const built = await buildOrders(space, 43);
  const orders = ordersInQa(space, built, '3');
  await space.apply(orders, '-l', 'cdk8s-spark/role!=submitter');
  const [run, api] = ['run', 'api'].map((name) => join(space.folder, name));
  orders.exportRun(run);
  mkdirSync(api);
  Object.entries(await apiLogin(space, 'qa-submitter')).forEach(([file, content]) => writeFileSync(join(api, file), content));

  const { code, stdout, stderr } = await tryRun('bash', [LAB, 'run-outside', built.reference,
    '--mount', `${run}:/etc/cdk8s-spark/run`, '--mount', `${api}:/etc/cdk8s-spark/api`, '--', 'bash', '/opt/cdk8s-spark/main.sh', 'outside']);

  expect(probeReport(stdout + stderr)).toMatchObject({ sum: PROBE_SUM, executors: ['1'], driver: { env: { APP_ENV: 'qa' } } });
  expect(code).toBe(3);
  expect(space.jobs.all).toEqual([]);
});
