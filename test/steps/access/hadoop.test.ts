import { Chart } from 'cdk8s';
import { ConfigMap, Secret } from 'cdk8s-plus-27';
import { DeployMode } from '../../../src';
import { MODES, synth } from '../../support';
import { scratchFiles, shippedFiles } from '../../support/files';

const file = scratchFiles();
const login = (chart: Chart, more: any = {}) =>
  ({ principal: 'etl@EXAMPLE.COM', keytab: { secret: Secret.fromSecretName(chart, 'Keytab', 'keytab'), key: 'etl' }, ...more });

test.each(MODES)('in %s mode keytab, krb5.conf and Hadoop files reach driver and executors', (deployMode) => {
  const out = synth((chart) => ({
    deployMode,
    kerberos: login(chart, { krb5ConfFile: file('krb5.conf', '\uFEFF[libdefaults]\r\n') }),
    hadoopConfigMap: ConfigMap.fromConfigMapName(chart, 'Hadoop', 'hadoop'),
  }));
  const prefix = deployMode === DeployMode.CLUSTER ? 'spark.cdk8s.deferred.' : '';
  expect(out.properties()).toMatchObject({
    [`${prefix}spark.kerberos.principal`]: 'etl@EXAMPLE.COM', [`${prefix}spark.kerberos.keytab`]: '/etc/cdk8s-spark/kerberos/keytab',
  });
  for (const role of ['driver', 'executor'] as const) {
    expect(out.mount(role, '/etc/cdk8s-spark/kerberos').volume.projected.sources).toEqual([{ secret: { name: 'keytab', items: [{ key: 'etl', path: 'keytab' }] } }]);
    expect(shippedFiles(out, out.pod(role))[out.mount(role, '/etc/krb5.conf').subPath].toString()).toBe('[libdefaults]\n');
    expect(out.mount(role, out.env(role).HADOOP_CONF_DIR).volume.configMap.name).toBe('hadoop');
  }
});

test('with no Hadoop files the driver still finds a core-site.xml that asks for Kerberos', () => {
  const out = synth((chart) => ({ kerberos: login(chart) }));
  const folder = out.env('driver').YARN_CONF_DIR.replace('/etc/cdk8s-spark/files/', '');
  expect(shippedFiles(out)[`${folder}/core-site.xml`].toString()).toContain('<name>hadoop.security.authentication</name><value>kerberos</value>');
  expect(out.mount('driver', '/etc/krb5.conf')).toBeUndefined();
});

test('a bad principal, and a login beside proxyUser, are refused', () => {
  expect(() => synth((chart) => ({ kerberos: login(chart, { principal: 'etl @A' }) }))).toThrow(/kerberos\.principal is "etl @A"/);
  expect(() => synth((chart) => ({ kerberos: login(chart), proxyUser: 'ann' }))).toThrow(/kerberos is set together with proxyUser/);
});
