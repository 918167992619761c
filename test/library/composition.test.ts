import { ApiObject, App, Chart, Duration, JsonPatch, Size } from 'cdk8s';
import * as plus27 from 'cdk8s-plus-27';
import * as plus33 from 'cdk8s-plus-33';
import { Mount, SparkApp, SparkCluster, SparkRbac } from '../../src';
import { fixture, IMAGE, JAR, MODES, named, output, synth } from '../support';

describe('clusters and charts', () => {
  test('several clusters in one chart share nothing', () => {
    const { add, chart, synth: result } = fixture();
    const other = new SparkCluster(chart, 'Other', { image: IMAGE, labels: { tier: 'other' } });
    const [first, second] = [add({}, 'First'), add({ cluster: other }, 'Second')];
    const out = result();
    expect(new Set(out.manifests.map(({ kind, metadata }) => `${kind}/${metadata.name}`)).size).toBe(out.manifests.length);
    expect(out.launcher(first.name).spec.serviceAccountName).toBe('spark-submitter');
    expect(out.launcher(second.name).spec.serviceAccountName).toBe(other.rbac.submitterServiceAccountName);
    expect([first, second].map((app) => out.pod('driver', app.name).metadata.labels.tier)).toEqual([undefined, 'other']);
  });

  test('an app in another chart runs in its cluster\'s namespace, and adds its rights to the cluster\'s chart', () => {
    const { root, cluster, synth: result } = fixture();
    const chart = new Chart(root, 'jobs', { namespace: 'elsewhere' });
    new SparkApp(chart, 'Report', { cluster, entrypoint: JAR });
    expect(output(chart).manifests.map(({ kind, metadata }) => `${metadata.namespace}/${kind}`)).toEqual(['spark/ConfigMap', 'spark/ConfigMap', 'spark/Job']);
    expect(result().rights('submitter')).toContain('jobs.batch:get');
  });

  test('the chart that makes the namespace comes first, wherever it was defined', () => {
    const root = new App();
    const [jobs, base] = [new Chart(root, 'jobs'), new Chart(root, 'base')];
    const cluster = new SparkCluster(base, 'Spark', { image: IMAGE, namespace: 'spark', createNamespace: true });
    new SparkApp(jobs, 'Report', { cluster, entrypoint: JAR });
    expect(/^kind: (\w+)/m.exec(root.synthYaml())![1]).toBe('Namespace');
  });

  test.each(MODES)('a chart with no namespace names none, in %s mode', (deployMode) => {
    const out = synth({ deployMode }, {}, {});
    expect(out.manifests.filter(({ metadata }) => 'namespace' in metadata)).toEqual([]);
    expect(out.one('RoleBinding', 'spark-driver').subjects).toEqual([{ kind: 'ServiceAccount', name: 'spark-driver' }]);
    expect(out.properties()).not.toHaveProperty(['spark.kubernetes.namespace']);
  });

  test('chart labels reach every object but no pod, so they run nothing again', () => {
    const out = synth({}, {}, { namespace: 'spark', labels: { team: 'data' } });
    expect(out.manifests.filter(({ metadata }) => metadata.labels.team !== 'data')).toEqual([]);
    expect(out.pods().map((pod) => pod.metadata.labels.team)).toEqual([undefined, undefined, undefined]);
    expect(out.job().metadata.name).toBe(synth().job().metadata.name);
  });

  test('disableResourceNameHashes drops the hash of the path, and keeps that of the run', () => {
    const names = (disableResourceNameHashes: boolean) => {
      const { add, cluster } = fixture({ name: undefined }, { disableResourceNameHashes });
      return `${cluster.name} ${add().jobName}`;
    };
    expect(names(true)).toMatch(/^etl-spark etl-report-[0-9a-f]{10}$/);
    expect(names(false)).toMatch(/^etl-spark-[0-9a-f]{8} etl-report-[0-9a-f]{8}-[0-9a-f]{10}$/);
  });
});

describe('clashes', () => {
  test('fails on two apps of one name in different charts, naming both', () => {
    const { add, root, cluster } = fixture();
    add({ name: 'report' });
    new SparkApp(new Chart(root, 'more'), 'Copy', { cluster, name: 'report', entrypoint: JAR, args: ['other'] });
    expect(() => root.synthYaml()).toThrow(/etl\/Report and more\/Copy both make a \w+ named "report.*" in namespace "spark"/);
  });

  test('fails on ids that differ only in what a name cannot hold, once hashes are off', () => {
    const { add, synth: result } = fixture({}, { disableResourceNameHashes: true });
    add({}, 'daily_sales');
    add({}, 'Daily.Sales');
    expect(result).toThrow('etl/daily_sales and etl/Daily.Sales');
  });

  test('fails on an object of the user\'s own with one of the library\'s names', () => {
    const { chart, synth: result } = fixture();
    new plus27.k8s.KubeServiceAccount(chart, 'Mine', { metadata: { name: 'spark-driver' } });
    expect(result).toThrow('etl/Spark/Rbac and etl/Mine both make a ServiceAccount named "spark-driver"');
  });

  test('one name may be used in two namespaces', () => {
    const { chart, synth: result } = fixture();
    new SparkCluster(chart, 'Other', { image: IMAGE, name: 'spark', namespace: 'other' });
    expect(result().all('ServiceAccount').map(({ metadata }) => metadata.namespace)).toEqual(['spark', 'spark', 'other', 'other']);
  });
});

describe.each<[string, any]>([['27', plus27], ['33', plus33]])('objects of cdk8s-plus-%s', (_, plus) => {
  test('are taken wherever an object is', () => {
    const out = synth((chart) => {
      const secret = new plus.Secret(chart, 'Secret', { metadata: { name: 'login' } });
      return {
        imagePullSecrets: [new plus.DockerConfigSecret(chart, 'Pull', { metadata: { name: 'pull' }, data: {} })],
        envVariables: { A: plus.EnvValue.fromSecretValue({ secret, key: 'a' }) },
        mounts: [
          Mount.fromSecret('/login', secret),
          Mount.fromClaim('/data', new plus.PersistentVolumeClaim(chart, 'Claim', { metadata: { name: 'data' } })),
          Mount.fromClaim('/old', plus.PersistentVolumeClaim.fromClaimName(chart, 'Old', 'old')),
          Mount.fromConfigMap('/conf', plus.ConfigMap.fromConfigMapName(chart, 'Map', 'conf')),
        ],
        sidecars: [{ name: 'proxy', image: 'proxy:1', resources: { limits: { memory: plus.k8s.Quantity.fromString('64Mi') } } }],
        executor: { cpu: { request: plus.Cpu.millis(250) } },
      };
    }, (chart) => ({
      rbac: new SparkRbac(chart, 'Rbac', { driver: { serviceAccount: new plus.ServiceAccount(chart, 'Account', { metadata: { name: 'etl' } }) } }),
    }));
    const { spec } = out.pod('executor');
    expect(spec).toMatchObject({ serviceAccountName: 'etl', imagePullSecrets: [{ name: 'pull' }] });
    expect(['/login', '/data', '/old', '/conf'].map((path) => out.mount('executor', path).volume)).toMatchObject([
      { secret: { secretName: 'login' } }, { persistentVolumeClaim: { claimName: 'data' } }, { persistentVolumeClaim: { claimName: 'old' } },
      { configMap: { name: 'conf' } },
    ]);
    expect(named(spec.containers, 'proxy').resources.limits).toEqual({ memory: '64Mi' });
    expect(out.container('executor')).toMatchObject({
      env: [{ name: 'A', valueFrom: { secretKeyRef: { name: 'login', key: 'a' } } }],
      resources: { requests: { cpu: '250m' } },
    });
  });

  const metadata = { name: 'far', namespace: 'other' };
  test.each<[string, (chart: Chart) => object]>([
    ['imagePullSecrets[0]', (chart) => ({ imagePullSecrets: [new plus.Secret(chart, 'Far', { metadata })] })],
    ['envFromSecrets[0]', (chart) => ({ envFromSecrets: [new plus.Secret(chart, 'Far', { metadata })] })],
    ['envFromConfigMaps[0]', (chart) => ({ envFromConfigMaps: [new plus.ConfigMap(chart, 'Far', { metadata })] })],
    ['driver.mounts[0]', (chart) => ({ driver: { mounts: [Mount.fromClaim('/a', new plus.PersistentVolumeClaim(chart, 'Far', { metadata }))] } })],
  ])('fails on %s from another namespace', (prop, props) => {
    expect(() => synth(props)).toThrow(`[etl/Report] ${prop} is "far" in namespace "other", out of reach of pods in "spark"; create it in "spark"`);
  });

  test('fails on a Secret where a ConfigMap belongs', () => {
    expect(() => synth((chart) => ({ mounts: [Mount.fromConfigMap('/a', plus.Secret.fromSecretName(chart, 'Login', 'login'))] })))
      .toThrow('[etl/Report] mounts[0] is "login", one of the secrets; pass a ConfigMap');
  });
});

describe('JsonPatch on the Job', () => {
  const patched = (...patches: JsonPatch[]) => {
    const { add, synth: result } = fixture();
    const app = add({ name: 'report' });
    const next = add({ after: [app] }, 'Next');
    const before = app.jobName;
    ApiObject.of(app).addJsonPatch(...patches);
    const out = result();
    const job = out.job('report');
    expect([app.jobName, ...out.options('after', next.name)]).toEqual([job.metadata.name, job.metadata.name]);
    return { job, renamed: job.metadata.name !== before };
  };

  test('of the spec makes a new Job, which later apps wait for', () => {
    const { job, renamed } = patched(JsonPatch.add('/spec/template/spec/hostname', 'etl'));
    expect([job.spec.template.spec.hostname, renamed]).toEqual(['etl', true]);
  });

  test('of the metadata keeps the Job', () => {
    const { job, renamed } = patched(JsonPatch.add('/metadata/labels/team', 'data'));
    expect([job.metadata.labels.team, renamed]).toEqual(['data', false]);
  });

  test('of the name is final', () => {
    expect(patched(JsonPatch.replace('/metadata/name', 'fixed')).job.metadata.name).toBe('fixed');
  });

  test('fails on a path that the Job lacks, naming the construct', () => {
    expect(() => patched(JsonPatch.add('/spec/nothing/here', 1))).toThrow('etl/Report');
  });
});

function deepFreeze<T>(value: T): T {
  Object.values(typeof value === 'object' ? value as object : {}).forEach(deepFreeze);
  return Object.freeze(value);
}

test.each(MODES)('no input is changed, so one object can serve cluster, app and roles, in %s mode', (deployMode) => {
  const container = (name: string) => ({ name, image: 'tool:1', env: [{ name: 'A', value: '1' }], resources: { limits: {} }, securityContext: {} });
  const pod = {
    labels: { 'app.kubernetes.io/instance': 'etl' },
    annotations: { a: '1' },
    affinity: { nodeAffinity: { requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms: [{}] } } },
    tolerations: [{ operator: 'Exists' }],
    securityContext: { user: 1000 },
    envVariables: { A: plus27.EnvValue.fromFieldRef(plus27.EnvFieldPaths.POD_IP) },
    javaOptions: ['-Da=1'],
    initContainers: [container('before')],
    sidecars: [container('beside')],
    topologySpreadConstraints: [{ topologyKey: 'zone', maxSkew: 1, whenUnsatisfiable: 'DoNotSchedule' }],
    podTemplate: { metadata: { labels: { b: '2' } }, spec: { securityContext: {}, containers: [{ name: 'spark', resources: { limits: {} } }] } },
  };
  const shared = { ...pod, deployMode, driver: pod, executor: pod, sparkConf: { 'spark.executorEnv.B': '1' }, startTimeout: Duration.minutes(1) };
  const app = deepFreeze({ ...shared, args: ['a'], jars: ['/a.jar'], mounts: [Mount.fromVolume('/a', deepFreeze({ name: 'a', emptyDir: {} }))] });
  const cluster = deepFreeze({ ...shared, quota: { memory: Size.gibibytes(64) }, limitAllContainers: true });
  const { add, synth: result } = fixture(cluster);
  add(app, 'First');
  add({ ...app, name: 'report' });
  // An application that changed the cluster's checked settings would show in the next.
  expect(result().job('report')).toEqual(synth(app, cluster).job());
});

test('the constructs load nothing of the import command', () => {
  const loaded = new Set<string>();
  const visit = (module: NodeJS.Module) => {
    if (!loaded.has(module.filename)) {
      loaded.add(module.filename);
      module.children.forEach(visit);
    }
  };
  visit(require.cache[require.resolve('../../src')]!);
  expect([...loaded]).toContain(require.resolve('../../src/spark/properties'));
  expect([...loaded].filter((file) => /[\\/]src[\\/]import[\\/]/.test(file))).toEqual([]);
});
