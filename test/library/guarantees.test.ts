import { ApiObject, Duration, JsonPatch, Size, Testing, Yaml } from 'cdk8s';
import { ConfigMap, Cpu, EnvValue, Secret } from 'cdk8s-plus-27';
import { Dependency, DependencyVolume, DeployMode, Entrypoint, Mount, SparkImage } from '../../src';
import { containersOf, fixture, MODES, named, PYTHON, refusal, synth } from '../support';

const reversed = (map: object) => Object.fromEntries(Object.entries(map).reverse());

/** Props with two entries in every map, which `order` may turn round. */
function maps(order: (map: object) => object = (map) => map) {
  return {
    labels: order({ a: '1', b: '2' }),
    annotations: order({ a: '1', b: '2' }),
    nodeSelector: order({ a: '1', b: '2' }),
    envVariables: order({ A: EnvValue.fromValue('1'), B: EnvValue.fromValue('2') }),
    secretVariables: order({ C: '1', D: '2' }),
    mounts: [Mount.fromSecretData('/keys', order({ a: '1', b: '2' }) as any)],
    hadoopConf: order({ a: '1', b: '2' }),
    sparkConf: order({ 'spark.kubernetes.driver.secrets.a': '/a', 'spark.kubernetes.driver.secrets.b': '/b', 'spark.a': '1', 'spark.b': '2' }),
    podTemplate: { spec: order({ hostname: 'a', subdomain: 'b' }) },
    sidecars: [order({ name: 'proxy', image: 'proxy:1' })],
  };
}

describe.each(MODES)('in %s mode', (deployMode) => {
  const jobName = (props: any = {}, clusterProps = {}) => synth(props, { deployMode, ...clusterProps }).job().metadata.name;

  describe('1. same input, same bytes', () => {
    test('the order of keys in maps does not matter', () => {
      const yaml = (props: object) => Yaml.stringify(...synth({ deployMode, ...props }).manifests);
      expect(yaml(maps(reversed))).toBe(yaml(maps()));
    });

    test('synth uses no clock, randomness, network or subprocess', () => {
      const spies = [
        [Date, 'now'], [Math, 'random'], [process, 'hrtime'],
        ...['randomBytes', 'randomUUID'].map((name) => [jest.requireActual('crypto'), name]),
        ...['spawn', 'spawnSync', 'execSync', 'execFileSync'].map((name) => [jest.requireActual('child_process'), name]),
        [jest.requireActual('net').Socket.prototype, 'connect'],
      ].map(([owner, name]) => jest.spyOn(owner, name));
      synth({ deployMode, ...maps() });
      const calls = spies.map((spy) => spy.mock.calls.length);
      jest.restoreAllMocks();
      expect(calls).toEqual(spies.map(() => 0));
    });

    test('a second synth of one app gives the same', () => {
      const { add, root } = fixture();
      add({ deployMode, ...maps() });
      expect(root.synthYaml()).toBe(root.synthYaml());
    });
  });

  describe('2. applying twice runs once', () => {
    test('each thing that decides the run gives a Job of another name', () => {
      const names = [
        {}, { args: ['a'] }, { args: ['a', ''] }, { runId: '2' }, { entrypoint: PYTHON }, { entrypoint: Entrypoint.pythonCode('1') },
        { entrypoint: Entrypoint.pythonCode('2') }, { image: SparkImage.official('4.1.1') }, { sparkConf: { 'spark.a': '1' } }, { retries: 1 },
        { executor: { instances: 3 } }, { executor: { labels: { a: 'b' } } }, { driver: { memory: Size.gibibytes(2) } }, { jars: ['/a.jar'] },
        { activeDeadline: Duration.hours(1) }, { startTimeout: Duration.hours(1) }, { proxyUser: 'etl' }, { secretVariables: { A: '1' } },
      ].map((props) => jobName(props));
      expect(new Set(names).size).toBe(names.length);
      names.forEach((name) => expect(name).toMatch(/^report-[0-9a-f]{10}$/));
    });

    test.each([
      ['mounted', (map: ConfigMap) => ({ executor: { mounts: [Mount.fromConfigMap('/conf', map)] } })],
      ['read as variables', (map: ConfigMap) => ({ envFromConfigMaps: [map] })],
      ['read by one variable', (map: ConfigMap) => ({ driver: { envVariables: { A: EnvValue.fromConfigMap(map, 'a') } } })],
    ])('the data of a ConfigMap that is %s counts, even if added later', (_, use) => {
      const withData = (value: string) => {
        const { add, chart, synth: result } = fixture({ deployMode });
        const map = new ConfigMap(chart, 'Map');
        add(use(map));
        map.addData('a', value);
        return result().job().metadata.name;
      };
      const [first, again, changed] = ['1', '1', '2'].map(withData);
      expect([again === first, changed === first]).toEqual([true, false]);
    });

    test('secret values stay out of the hash', () => {
      const withSecret = (value: string) => jobName(
        (chart: any) => ({
          secretVariables: { A: value },
          mounts: [Mount.fromSecretData('/keys', { key: value })],
          envFromSecrets: [new Secret(chart, 'Secret', { stringData: { B: value } })],
        }),
        { registryCredentials: [{ server: 'registry.example.com', username: 'ci', password: value }] });
      expect(withSecret('old')).toBe(withSecret('new'));
    });

    test('other apps and the submitter\'s text stay out of the hash', () => {
      const { add, cluster, synth: result } = fixture({ deployMode });
      const first = add({ name: 'first' }, 'First');
      add({ name: 'report' });
      add({ after: [first] }, 'Last');
      ApiObject.of(cluster.node.findChild('Submitter')).addJsonPatch(JsonPatch.replace('/data/main.sh', 'a newer release'));
      expect(result().job('report')).toEqual(synth({ deployMode }).job());
    });

    test('there is no TTL by default, and what may change on a live Job keeps its name', () => {
      expect(synth({ deployMode }).job().spec).not.toHaveProperty('ttlSecondsAfterFinished');
      expect(jobName({ ttlAfterFinished: Duration.days(1), suspend: true })).toBe(jobName());
    });
  });

  test('3. any apply order works: the pod waits for volumes and other apps, for a bounded time', () => {
    const { add, chart, cluster, synth: result } = fixture({ deployMode });
    const dependencies = [Dependency.url('https://example.com/a.jar')];
    const volume = new DependencyVolume(chart, 'Jars', { cluster, name: 'jars', size: Size.gibibytes(1), dependencies });
    const first = add({}, 'First');
    add({ name: 'report', dependencyVolumes: [volume], after: [first] });
    const out = result();
    expect(containersOf(out.launcher('report')).flatMap((container) => container.args)).toEqual(expect.arrayContaining([
      `--volume=${out.job('jars').metadata.name}`, `--after=${first.jobName}`, '--start-timeout=600', '--wait-timeout=86400',
    ]));
  });

  test('4. the Job\'s status is the application\'s: the submitter runs, once, and no sidecar outlives it', () => {
    const out = synth({ deployMode, sidecars: [{ name: 'proxy', image: 'proxy:1' }] });
    const { containers, restartPolicy } = out.launcher().spec;
    expect(containers.map((container: any) => container.command.slice(1))).toEqual([
      ['/opt/cdk8s-spark/main.sh', deployMode === DeployMode.CLUSTER ? 'submit' : 'client'],
    ]);
    expect([restartPolicy, out.job().spec.backoffLimit]).toEqual(['Never', 0]);
  });

  test('5. never two drivers: a pod is replaced only once it has ended, and revisions share the name that they lock', () => {
    const [older, newer] = ['1', '2'].map((runId) => synth({ deployMode, runId, retries: 2 }));
    expect(newer.job().spec.podFailurePolicy.rules).not.toHaveLength(0);
    expect(newer.job().spec).not.toHaveProperty('parallelism');
    expect([older.options('app'), newer.options('app')]).toEqual([['report'], ['report']]);
    expect(newer.pod('driver').metadata.labels).toEqual(older.pod('driver').metadata.labels);
  });

  test('6. nothing left behind: the pod knows its owner, and the deadline reaches the driver', () => {
    const out = synth({ deployMode, activeDeadline: Duration.minutes(5) });
    expect(named(out.launcher().spec.containers[0].env, 'CDK8S_SPARK_JOB_UID').valueFrom.fieldRef.fieldPath).toContain('controller-uid');
    expect(out.job().spec.activeDeadlineSeconds).toBe(300);
    expect(out.pod('driver').spec.activeDeadlineSeconds).toBe(deployMode === DeployMode.CLUSTER ? 300 : undefined);
  });

  test('7. text stays text', () => {
    const texts = ['a b', '"\'', '*', 'a,b', '\\', '$HOME', '$(A)', '$$', '`id`', 'a\nb', '$é 日本', 'no', ''];
    const by = (prefix: string, wrap: (text: string) => unknown = String) => Object.fromEntries(texts.map((text, at) => [prefix + at, wrap(text)]));
    const envVariables = { A: EnvValue.fromValue('expanded'), ...by('V', EnvValue.fromValue) };
    const out = synth({ deployMode, args: texts, envVariables, sparkConf: by('spark.text') });
    expect(out.options('arg')).toEqual(texts);
    expect(out.env('driver')).toMatchObject(by('V'));
    expect(out.env('executor')).toMatchObject(by('V'));
    expect(out.properties()).toMatchObject(by('spark.text'));
  });

  test('8. secret values appear only in Secrets', () => {
    const out = synth(
      { deployMode, secretVariables: { A: 'hunter2' }, driver: { mounts: [Mount.fromSecretData('/keys', { key: 'hunter2' })] } },
      { registryCredentials: [{ server: 'registry.example.com', username: 'ci', password: 'hunter2' }] });
    expect(Object.values(out.secret('report'))).toEqual(['hunter2', 'hunter2', 'hunter2']);
    expect(JSON.stringify(out.manifests.filter(({ kind }) => kind !== 'Secret'))).not.toMatch(/hunter2|aHVudGVyMg|Y2k6aHVudGVyMg/);
  });

  test('9. every container passes Pod Security restricted, with a read-only root', () => {
    const out = synth({
      deployMode,
      dependencies: [Dependency.maven('org.postgresql:postgresql:42.7.4')],
      initContainers: [{ name: 'before', image: 'tool:1' }],
      sidecars: [{ name: 'beside', image: 'tool:1' }],
    });
    expect(out.pods()).toHaveLength(deployMode === DeployMode.CLUSTER ? 3 : 2);
    for (const pod of out.pods()) {
      expect(pod.spec.securityContext).toMatchObject({ runAsNonRoot: true, runAsUser: 185, seccompProfile: { type: 'RuntimeDefault' } });
      for (const { name, ...source } of pod.spec.volumes) {
        expect(`${name} ${Object.keys(source)}`).toMatch(/ (emptyDir|configMap|secret|projected)$/);
      }
      for (const { securityContext } of containersOf(pod)) {
        expect(securityContext).toEqual({ allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: ['ALL'] } });
      }
    }
  });

  test('10. least privilege: Roles only, nothing on Secrets, no token in executors', () => {
    const out = synth({ deployMode, secretVariables: { A: '1' }, executor: { cpu: { limit: Cpu.units(1) } } });
    expect(out.manifests.filter(({ kind }) => kind.startsWith('Cluster'))).toEqual([]);
    expect([...out.rights('driver'), ...out.rights('submitter')].filter((right) => /secret|\*|exec/.test(right))).toEqual([]);
    expect(out.rights('driver').length).toBeLessThanOrEqual(15);
    expect(out.pod('executor').spec.automountServiceAccountToken).toBe(false);
  });
});

describe('8. secret values appear in no error', () => {
  const url = 'https://ci:hunter2@example.com/a.jar';
  const key = 'fs.s3a.secret.key';
  test.each<[string, any, any?]>([
    ['a credential in sparkConf', { sparkConf: { [`spark.hadoop.${key}`]: 'hunter2' } }],
    ['a trusted credential with a blank', { hadoopConf: { [key]: 'hunter2 ' }, trustedConfKeys: [key] }],
    ['two trusted credentials',
      { hadoopConf: { [key]: 'hunter2' }, sparkConf: { [`spark.hadoop.${key}`]: 'hunter22' }, trustedConfKeys: [`spark.hadoop.${key}`] }],
    ['a token in sparkConf', { sparkConf: { 'spark.kubernetes.authenticate.submission.oauthToken': 'hunter2' } }],
    ['a value in place of a secretKeyRef', { sparkConf: { 'spark.kubernetes.driver.secretKeyRef.A': 'hunter2' } }],
    ['a value in place of a SecretValue', { secretSparkConf: { 'spark.a': 'hunter2' } }],
    ['a value in place of a map', { secretVariables: 'hunter2' }],
    ['a list in place of a value', { secretVariables: { A: ['hunter2'] } }],
    ['a NUL in a secret value', { secretVariables: { A: 'hunter2\0' } }],
    ['a value in place of an EnvValue', { envVariables: { A: 'hunter2' } }],
    ['plain data in place of a value type', { s3: { secretKey: 'hunter2' } }],
    ['plain data in place of a Mount', { mounts: [{ data: { key: 'hunter2' } }] }],
    ['a password in a JVM option', { javaOptions: ['-Ddb.password=hunter2'] }],
    ['a password in a URI', { jars: [url] }],
    ['a token in a URI', { jars: ['https://hunter2@example.com/a.jar'] }],
    ['a URL in place of an entrypoint', { entrypoint: url }],
    ['a password in an image', { image: SparkImage.fromRegistry(url, '4.1.2') }],
    ['a password in a registry', {}, { registryCredentials: [{ server: 'ci:hunter2@example.com', username: 'a', password: 'b' }] }],
  ])('fails quietly on %s', (...[, props, clusterProps]) => {
    const message = refusal(() => synth(props, clusterProps));
    expect(message).toMatch(/^\[etl\//);
    expect(message).not.toContain('hunter2');
  });
});

describe('11. mistakes fail at synth', () => {
  test('fails with the path, the prop, the value and the remedy', () => {
    expect(refusal(() => synth({ executor: { memory: Size.mebibytes(256) } })))
      .toBe('[etl/Report] executor.memory is 256 MiB, too little for Spark to start; use at least 512 MiB');
  });

  test('fails before any manifest is written', () => {
    const { add, chart } = fixture();
    add({ name: 'report' }, 'One');
    add({ name: 'report' }, 'Two');
    expect(() => Testing.synth(chart)).toThrow('etl/One and etl/Two');
  });
});
