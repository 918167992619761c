import { Testing } from 'cdk8s';
import { Secret, ServiceAccount } from 'cdk8s-plus-27';
import { DeployMode, SparkRbac } from '../../src';
import { MADE_BY } from '../../src/manifests/version';
import { output, synth } from '../support';

function alone(props: (chart: any) => object = () => ({})) {
  const chart = Testing.chart();
  const rbac = new SparkRbac(chart, 'Rbac', { name: 'etl', namespace: 'spark', ...props(chart) });
  return { rbac, out: output(chart) };
}

test('submitter and driver each get an account, a Role and a binding', () => {
  const { rbac, out } = alone();
  expect([rbac.submitterServiceAccountName, rbac.driverServiceAccountName, out.manifests.length]).toEqual(['etl-submitter', 'etl-driver', 6]);
  for (const name of ['etl-submitter', 'etl-driver']) {
    expect(out.one('ServiceAccount', name).metadata).toEqual({ name, namespace: 'spark', annotations: MADE_BY });
    expect(out.one('RoleBinding', name)).toMatchObject({
      roleRef: { apiGroup: 'rbac.authorization.k8s.io', kind: 'Role', name: out.one('Role', name).metadata.name },
      subjects: [{ kind: 'ServiceAccount', name, namespace: 'spark' }],
    });
  }
});

test('the driver holds only what Spark calls', () => {
  expect(alone().out.rights('driver')).toEqual([
    'configmaps:create', 'configmaps:deletecollection', 'pods:create', 'pods:delete', 'pods:deletecollection', 'pods:get', 'pods:list', 'pods:watch',
  ]);
});

test('it tells a spark-submit of the user\'s own how to stay within those rights', () => {
  expect(alone().rbac.sparkConf).toMatchObject({
    'spark.kubernetes.namespace': 'spark',
    'spark.kubernetes.authenticate.driver.serviceAccountName': 'etl-driver',
    'spark.kubernetes.driver.ownPersistentVolumeClaim': 'false',
  });
});

test.each([
  ['executor.deleteOnTermination', 'false', ['pods:patch']],
  ['driver.service.deleteOnTermination', 'true', ['services:deletecollection']],
  ['driver.ownPersistentVolumeClaim', 'true', ['persistentvolumeclaims:deletecollection', 'persistentvolumeclaims:list']],
])('%s=%s adds the rights that it needs, and no more', (key, value, rights) => {
  const base = synth().rights('driver');
  expect(synth({ sparkConf: { [`spark.kubernetes.${key}`]: value } }).rights('driver').filter((right) => !base.includes(right))).toEqual(rights);
});

describe.each(['driver', 'submitter'] as const)('the %s', (account) => {
  const name = `etl-${account}`;

  test('takes annotations for a cloud identity', () => {
    const annotations = { 'eks.amazonaws.com/role-arn': 'arn:aws:iam::111122223333:role/etl' };
    const { out } = alone(() => ({ [account]: { annotations } }));
    expect(out.all('ServiceAccount').map(({ metadata }) => metadata).filter((metadata) => JSON.stringify(metadata).includes('role-arn')))
      .toEqual([{ name, namespace: 'spark', annotations: { ...annotations, ...MADE_BY } }]);
  });

  test('takes more rules', () => {
    const rules = [
      { resources: ['secrets'], resourceNames: ['one'], verbs: ['get'] },
      { apiGroups: ['apps'], resources: ['deployments'], verbs: ['get'] },
    ];
    expect(alone(() => ({ [account]: { rules } })).out.rules(account).slice(-2)).toEqual([{ apiGroups: [''], ...rules[0] }, rules[1]]);
  });

  test('may be an existing account, which is bound but not made', () => {
    const { out } = alone((chart) => ({ [account]: { serviceAccount: ServiceAccount.fromServiceAccountName(chart, 'Mine', 'mine') } }));
    expect(out.all('ServiceAccount')).toHaveLength(1);
    expect(out.one('RoleBinding', name).subjects).toEqual([{ kind: 'ServiceAccount', name: 'mine', namespace: 'spark' }]);
  });

  test('may go without a Role', () => {
    const { out } = alone(() => ({ [account]: { createRole: false } }));
    expect(out.manifests.filter(({ metadata }) => metadata.name === name).map(({ kind }) => kind)).toEqual(['ServiceAccount']);
  });

  const existing = (chart: any, options = {}) => ServiceAccount.fromServiceAccountName(chart, 'Mine', 'mine', options);
  test.each<[string, (chart: any) => object]>([
    ['annotations is set for an existing serviceAccount', (chart) => ({ serviceAccount: existing(chart), annotations: { a: 'b' } })],
    ['serviceAccount is "mine" in namespace "other"', (chart) => ({ serviceAccount: existing(chart, { namespaceName: 'other' }) })],
    ['serviceAccount is "login", one of the secrets', (chart) => ({ serviceAccount: Secret.fromSecretName(chart, 'Login', 'login') })],
    ['rules[0] lacks verbs or resources', () => ({ rules: [{ verbs: ['get'] }] })],
    ['rules[0].verbs is not a list', () => ({ rules: [{ resources: ['pods'], verbs: 'get' }] })],
    ['rules is set, but createRole is false', () => ({ createRole: false, rules: [{ resources: ['pods'], verbs: ['get'] }] })],
  ])('fails when %s', (message, options) => {
    expect(() => alone((chart) => ({ [account]: options(chart) }))).toThrow(`[test/Rbac] ${account}.${message}`);
  });
});

test.each([
  [DeployMode.CLUSTER, ['own-submitter', 'mine', 'mine']],
  [DeployMode.CLIENT, ['mine', 'mine']],
])('in %s mode the pods run under a SparkRbac that the cluster is given', (deployMode, accounts) => {
  const out = synth({ deployMode }, (chart) => ({
    rbac: new SparkRbac(chart, 'Own', { name: 'own', driver: { serviceAccount: ServiceAccount.fromServiceAccountName(chart, 'Mine', 'mine') } }),
  }));
  expect(out.pods().map((pod) => pod.spec.serviceAccountName)).toEqual(accounts);
  expect(out.properties()['spark.kubernetes.authenticate.driver.serviceAccountName']).toBe('mine');
  expect(out.all('ServiceAccount').map(({ metadata }) => metadata.name)).toEqual(['own-submitter']);
});
