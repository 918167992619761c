import { Duration } from 'cdk8s';
import { ImagePullPolicy, Secret } from 'cdk8s-plus-27';
import { SparkImage, SparkRbac } from '../../src';
import { MADE_BY } from '../../src/manifests/version';
import { fixture, MODES, named, synth } from '../support';

test('by default it makes identities and the submitter\'s ConfigMap, and nothing else', () => {
  const out = fixture().synth();
  expect([...new Set(out.manifests.map(({ kind }) => kind))]).toEqual(['ServiceAccount', 'Role', 'RoleBinding', 'ConfigMap']);
  expect(out.one('ConfigMap', 'spark-submitter').data).toHaveProperty(['main.sh']);
});

test('its namespace wins over the chart\'s, and is made on request', () => {
  const [namespace, ...rest] = synth({}, { namespace: 'own', createNamespace: true }).manifests;
  expect(namespace).toEqual({ apiVersion: 'v1', kind: 'Namespace', metadata: { name: 'own', annotations: MADE_BY } });
  expect([...new Set(rest.map(({ metadata }) => metadata.namespace))]).toEqual(['own']);
});

test.each<[string, any, any?]>([
  ['namespace is "Data_Team"; use at most 63 lower-case letters, digits and dashes, such as "data-team"', { namespace: 'Data_Team' }],
  ['namespace is missing; createNamespace needs one', { createNamespace: true }, {}],
  ['rbac is etl/Far in namespace "other"', (chart: any) => ({ namespace: 'spark', rbac: new SparkRbac(chart, 'Far', { namespace: 'other' }) })],
])('fails when %s', (...[message, props, chartProps]) => {
  expect(() => fixture(props, chartProps)).toThrow(`[etl/Spark] ${message}`);
});

describe.each(MODES)('in %s mode', (deployMode) => {
  test('every pod gets the pull policy and each pull Secret once', () => {
    const out = synth({ deployMode, sparkConf: { 'spark.kubernetes.container.image.pullSecrets': 'existing, third' } }, (chart) => ({
      imagePullPolicy: ImagePullPolicy.ALWAYS,
      imagePullSecrets: [Secret.fromSecretName(chart, 'Pull', 'existing')],
      registryCredentials: [{ server: 'registry.example.com:5000', username: 'ci', password: 'p:"é' }],
    }));
    for (const { spec } of out.pods()) {
      expect(spec.imagePullSecrets).toEqual([{ name: 'spark-registry' }, { name: 'existing' }, { name: 'third' }]);
      expect(spec.containers[0].imagePullPolicy).toBe('Always');
    }
    // Spark overwrites the template's policy, and appends to its Secrets.
    expect(out.properties()['spark.kubernetes.container.image.pullPolicy']).toBe('Always');
    expect(out.properties()).not.toHaveProperty(['spark.kubernetes.container.image.pullSecrets']);
    expect(out.one('Secret').type).toBe('kubernetes.io/dockerconfigjson');
    expect(JSON.parse(out.secret()['.dockerconfigjson'])).toEqual({
      auths: { 'registry.example.com:5000': { username: 'ci', password: 'p:"é', auth: 'Y2k6cDoiw6k=' } },
    });
  });

  test('allocation batches reach Spark', () => {
    expect(synth({ deployMode }, { allocationBatchSize: 20, allocationBatchDelay: Duration.millis(250) }).properties())
      .toMatchObject({ 'spark.kubernetes.allocation.batch.size': '20', 'spark.kubernetes.allocation.batch.delay': '250ms' });
  });

  test('a companion image needs the submitter\'s ConfigMap only once an app brings another image', () => {
    const image = SparkImage.companion('registry.example.com/spark:1', '4.1.2');
    const scripts = (props: object) => {
      const out = synth({ deployMode, ...props }, { image });
      return [out.all('ConfigMap').length, named(out.launcher().spec.volumes, 'cdk8s-scripts')?.configMap.name];
    };
    expect(scripts({})).toEqual([2, undefined]);
    expect(scripts({ image: SparkImage.official('4.1.2') })).toEqual([3, 'spark-submitter']);
  });
});

const login = { server: 'registry.example.com', username: 'ci', password: 'secret' };
test.each([
  ['[0].password is missing', [{ ...login, password: undefined }]],
  ['[0].username is empty', [{ ...login, username: '' }]],
  ['[0].server is "a b"', [{ ...login, server: 'a b' }]],
  ['[1].server is "registry.example.com", as in an earlier entry', [login, login]],
  [' is not a list', login],
])('fails when registryCredentials%s', (message, registryCredentials) => {
  expect(() => fixture({ registryCredentials })).toThrow(`[etl/Spark] registryCredentials${message}`);
});
