import { Size } from 'cdk8s';
import * as plus27 from 'cdk8s-plus-27';
import * as plus33 from 'cdk8s-plus-33';
import { Dependency, DeployMode, Edition, Mount, SparkImage, SparkRbac } from '../../src';
import { commandLine, fixture, MODES, named, PYTHON, refusal, synth } from '../support';

const own = (version = '4.1.2', options = {}) => SparkImage.fromRegistry('example.com/own:1', version, options);

test('a bare off-heap size is bytes', () => {
  const out = synth({ sparkConf: { 'spark.memory.offHeap.enabled': 'true', 'spark.memory.offHeap.size': '2147483648' } });
  expect(out.properties()['spark.memory.offHeap.size']).toBe('2048m');
  expect(out.container('executor').resources.limits.memory).toBe(`${1408 + 2048}Mi`);
});

test("an image's options reach every container that runs the submitter", () => {
  const image = own('4.1.2', { sparkHome: '/usr/lib/spark', entrypointScript: '/usr/bin/start' });
  const out = synth((chart) => ({
    image, dependencies: [Dependency.pip('a')], secretSparkConf: { 'spark.a': { secret: plus27.Secret.fromSecretName(chart, 'S', 's'), key: 'a' } },
  }));
  for (const container of [out.container('submitter'), out.container('driver'), out.pod('executor').spec.initContainers[0]]) {
    expect(commandLine(container).slice(3, 5)).toEqual(['--spark-home=/usr/lib/spark', '--entrypoint=/usr/bin/start']);
  }
  expect(refusal(() => synth({ image: own('4.1.2', { sparkHome: 'spark' }) }))).toContain('[etl/Report] image.sparkHome is "spark"; use an absolute path');
});

describe("the library's Python path", () => {
  const app = { entrypoint: PYTHON, dependencies: [Dependency.pip('a')], image: own() };
  const ways = (props: object, edition = Edition.V2) => {
    const out = synth({ ...app, ...props }, { edition });
    return (['driver', 'executor'] as const).map((role) =>
      out.env(role).PYTHONPATH ?? commandLine(out.container(role)).find((word) => word.startsWith('--python-path=')));
  };
  const [VARIABLE, OPTION] = ['/opt/dependencies/python', '--python-path=/opt/dependencies/python'];

  test("is an option where a variable would hide an image's own from the submitter", () => {
    expect(ways({ deployMode: DeployMode.CLIENT })).toEqual([OPTION, VARIABLE]);
    expect(ways({ executor: { image: SparkImage.fromRegistry('other:1', '4.1.2') } })).toEqual([VARIABLE, OPTION]);
  });

  test('is a variable elsewhere', () => {
    expect(ways({})).toEqual([VARIABLE, VARIABLE]);
    expect(ways({ deployMode: DeployMode.CLIENT }, Edition.V1)).toEqual([VARIABLE, VARIABLE]);
  });
});

test('a client-mode driver gets volumes for local folders, unless it can write to one', () => {
  const mounted = (folders: string) => synth({ deployMode: DeployMode.CLIENT, sparkConf: { 'spark.local.dir': folders } })
    .container('driver').volumeMounts.filter(({ name }: any) => name.startsWith('cdk8s-local')).map(({ mountPath }: any) => mountPath);
  expect([mounted('/data/a,/data/b'), mounted('/tmp'), mounted('/data,/tmp/a')]).toEqual([['/data/a', '/data/b'], [], []]);
});

test.each<[string, any]>([['27', plus27], ['33', plus33]])('Mount.fromVolume takes a Volume of cdk8s-plus-%s', (_, plus) => {
  const out = synth((chart) => ({
    mounts: [
      Mount.fromVolume('/a', plus.Volume.fromEmptyDir(chart, 'A', 'cache', { sizeLimit: Size.gibibytes(1) })),
      Mount.fromVolume('/b', plus.Volume.fromSecret(chart, 'B', plus.Secret.fromSecretName(chart, 'S', 'db.login'))),
    ],
  }));
  expect(out.mount('executor', '/a').volume).toEqual({ name: 'cache', emptyDir: { sizeLimit: '1024Mi' } });
  expect(out.mount('executor', '/b').volume).toEqual({ name: expect.stringMatching(/^secret-db-login-\w{4}$/), secret: { secretName: 'db.login' } });
});

describe('an application with its own rbac', () => {
  test.each(MODES)('runs under its accounts, which alone get its rights, in %s mode', (deployMode) => {
    const { chart, add, synth: result } = fixture({ deployMode, edition: Edition.V2 });
    const rbac = new SparkRbac(chart, 'Own', { name: 'own', driver: { annotations: { role: 'billing' } } });
    add({ name: 'report', rbac, after: [add({ name: 'first' }, 'First')] });
    const out = result();
    const account = deployMode === DeployMode.CLUSTER ? 'submitter' : 'driver';
    const mayWatchJobs = (name: string) => out.one('Role', name).rules.some(({ resources, verbs }: any) => resources[0] === 'jobs' && verbs.includes('watch'));

    expect(out.launcher('report').spec.serviceAccountName).toBe(`own-${account}`);
    expect([out.pod('executor', 'report'), out.pod('executor', 'first')].map(({ spec }) => spec.serviceAccountName)).toEqual(['own-driver', 'spark-driver']);
    expect([mayWatchJobs(`own-${account}`), mayWatchJobs(`spark-${account}`)]).toEqual([true, false]);
    expect(named(out.one('RoleBinding', 'report').subjects, `own-${account}`)).toBeDefined();
  });

  test('fails if that is in another namespace', () => {
    expect(refusal(() => synth((chart) => ({ rbac: new SparkRbac(chart, 'Own', { namespace: 'other' }) }))))
      .toContain('[etl/Report] rbac is etl/Own in namespace "other"');
  });
});

test('older Spark gets the verbs that its client uses', () => {
  const extra = (version: string) => {
    const rights = (release: string) => synth({ image: own(release), sparkConf: { 'spark.kubernetes.allocation.pods.allocator': 'statefulset' } }).rights('driver');
    return rights(version).filter((right) => !rights('3.5.8').includes(right));
  };
  expect(extra('3.4.4')).toEqual(['statefulsets.apps:patch']);
  expect(extra('3.3.4')).toEqual(['configmaps:delete', 'configmaps:list', 'statefulsets.apps:patch']);
});
