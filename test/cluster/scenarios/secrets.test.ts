import { randomBytes } from 'crypto';
import { readFileSync } from 'fs';
import { Size } from 'cdk8s';
import { ConfigMap, PersistentVolumeAccessMode, PersistentVolumeClaim } from 'cdk8s-plus-27';
import { sha256 } from './dependency-support';
import { DeployMode, Entrypoint, EventLog, SparkApp, SparkAppProps } from '../../../src';
import { image, PROBE_JAR, PROBE_SUM, probeReport, roleOf, scenario, setting, Space } from '../harness';

// Neither these names nor the value match Spark's own pattern for what to hide.
const KEYS = ['spark.shop.login', 'spark.hadoop.shop.pin', 'spark.hive.shop.code'];

for (const [deployMode, major] of [[DeployMode.CLUSTER, 4], [DeployMode.CLIENT, 3], [DeployMode.CLUSTER, 3], [DeployMode.CLIENT, 4]] as const) {
  const core = deployMode === DeployMode.CLUSTER && major === 4;
  scenario(`secretSparkConf reaches driver and executor in ${deployMode} mode on Spark ${major}, and shows nowhere`, { core }, async (space) => {
    const marker = randomBytes(12).toString('hex');
    const value = `${marker} "double" 'single' $HOME $(HOME) $$ \`id\` \\n \\u0041 #=: naïve 日本語 🙂\r\n  ${marker}\\\n`;
    const chart = space.chart();
    const secret = (await space.secret('shop', { value }))(chart);
    const claim = new PersistentVolumeClaim(chart, 'Events', { storage: Size.gibibytes(1), accessModes: [PersistentVolumeAccessMode.READ_WRITE_MANY] });
    const app = new SparkApp(chart, 'Probe', {
      cluster: space.cluster(chart, { image: image(major) }),
      entrypoint: PROBE_JAR,
      deployMode,
      secretSparkConf: Object.fromEntries(KEYS.map((key) => [key, { secret, key: 'value' }])),
      eventLog: EventLog.fromClaim(claim),
      sparkConf: {
        'spark.eventLog.compress': 'false',
        'spark.logConf': 'true',
        'spark.probe.conf': KEYS.join(),
        'spark.probe.hadoop': 'shop.pin',
        'spark.probe.digest': 'true',
        'spark.probe.sleep': '900',
      },
    });
    await space.apply(app);
    await space.logged(app, 'PROBE-READY');
    const view = { conf: Object.fromEntries(KEYS.map((key) => [key, sha256(value)])), hadoop: { 'shop.pin': sha256(value) } };
    expect(probeReport(await space.log(app))).toMatchObject({ sum: PROBE_SUM, executors: ['1'], driver: view, executor: view });

    const driver = await space.pod('driver');
    const inside = (pod: any, script: string) => space.kubectl('exec', pod.metadata.name, '-c', 'spark', '--', 'bash', '-c', script);
    const page = (path: string) => inside(driver, `curl -sSfL --noproxy '*' http://${driver.status.podIP}:4040/${path}`);
    const [{ id }] = JSON.parse(await page('api/v1/applications'));
    // Each place with a text that must be there, which shows that it was really read.
    const places: Array<[string, string, string]> = [
      ['ConfigMaps', await space.kubectl('get', 'configmaps', '-o', 'json'), 'spark.probe.digest'],
      ['pods, Jobs and events', await space.kubectl('get', 'pods,jobs,events', '-o', 'json'), 'SPARK_EXECUTOR_ID'],
      ['the event log', await inside(driver, 'find /var/spark/events -type f -exec cat {} +'), '"hive.shop.code":"*********(redacted)"'],
      ['the environment page', await page('environment/'), 'Environment'],
      ['the environment API', await page(`api/v1/applications/${id}/environment`), 'spark.shop.login'],
      ['the job page', await page('jobs/job/?id=0'), 'Job 0'],
    ];
    for (const pod of space.pods.present) {
      const program = roleOf(pod) === 'submitter' ? 'main.sh' : 'java';
      places.push(
        [`the ${roleOf(pod)}'s log`, await space.kubectl('logs', pod.metadata.name, '-c', 'spark'), 'INFO'],
        [`the ${roleOf(pod)}'s processes`, await inside(pod, 'cat /proc/[0-9]*/{cmdline,environ} 2>/dev/null; true'), program],
      );
    }
    expect(places.filter(([, text, control]) => !text.includes(control)).map(([place]) => place)).toEqual([]);
    expect(places.filter(([, text]) => text.includes(marker)).map(([place]) => place)).toEqual([]);
    // The one copy is in memory, and not on the node's disk.
    const copies = await inside(driver, `grep -rlF ${marker} /tmp /var/spark /opt/spark/conf /etc/cdk8s-spark/memory 2>/dev/null; true`);
    expect(copies).toBe('/etc/cdk8s-spark/memory/run.properties\n');
  });
}

for (const [deployMode, major] of [[DeployMode.CLUSTER, 3], [DeployMode.CLIENT, 4]] as const) {
  scenario(`a query on a slow ${deployMode}-mode driver of Spark ${major} keeps secretSparkConf out of its log`, {}, async (space) => {
    const value = randomBytes(12).toString('hex');
    const chart = space.chart();
    const secret = (await space.secret('shop', { value }))(chart);
    const app = new SparkApp(chart, 'Query', {
      cluster: space.cluster(chart, { image: image(major) }),
      // Unlike an RDD's job, a query's carries all properties.
      entrypoint: Entrypoint.sql('SELECT sum(id) FROM range(101)'),
      deployMode,
      secretSparkConf: { [KEYS[0]]: { secret, key: 'value' } },
      // Every event then counts as slow, as one of over a second does on a busy node.
      sparkConf: { 'spark.scheduler.listenerbus.logSlowEvent.threshold': '0s' },
    });
    await space.apply(app);
    expect(await space.outcome(app)).toBe('Complete');
    const log = await space.log(app);
    expect([/\|5050 *\|/.test(log), log.includes(value)]).toEqual([true, false]);
  });
}

async function kerberized(space: Space, major: 3 | 4, principal: string, props: Partial<SparkAppProps>, hadoopFiles?: Record<string, string>) {
  const chart = space.chart();
  const secret = (await space.secret('keytab', { etl: readFileSync(setting('LAB_KRB5_KEYTAB')) }))(chart);
  return new SparkApp(chart, 'Probe', {
    cluster: space.cluster(chart, { image: image(major) }),
    entrypoint: PROBE_JAR,
    kerberos: { principal, keytab: { secret, key: 'etl' }, krb5ConfFile: setting('LAB_KRB5_CONF') },
    hadoopConfigMap: hadoopFiles && new ConfigMap(chart, 'Hadoop', { data: hadoopFiles }),
    ...props,
  });
}

const CORE_SITE = `<configuration>${Object.entries({ 'hadoop.security.authentication': 'kerberos', 'site.name': 'lab' })
  .map(([name, value]) => `<property><name>${name}</name><value>${value}</value></property>`).join('')}</configuration>`;

for (const [deployMode, major, ownSite] of [[DeployMode.CLUSTER, 4, false], [DeployMode.CLIENT, 3, true]] as const) {
  const title = `the driver logs in to Kerberos in ${deployMode} mode on Spark ${major}, ${ownSite ? 'with' : 'without'} Hadoop configuration`;
  scenario(title, { core: !ownSite, lab: true }, async (space) => {
    const principal = setting('LAB_KRB5_PRINCIPAL');
    const keytab = '/etc/cdk8s-spark/kerberos/keytab';
    const sparkConf = {
      'spark.probe.hadoop': 'site.name',
      'spark.probe.files': `/etc/krb5.conf,${keytab}`,
      'spark.probe.digest': 'true',
      'spark.probe.read': 'file:///opt/spark/RELEASE',
    };
    const hadoopFiles = ownSite ? { 'core-site.xml': CORE_SITE } : undefined;
    const report = await space.run(await kerberized(space, major, principal, { deployMode, sparkConf }, hadoopFiles));
    const view = {
      hadoop: { 'site.name': ownSite ? sha256('lab') : null },
      files: { '/etc/krb5.conf': sha256(readFileSync(setting('LAB_KRB5_CONF'))), [keytab]: expect.any(String) },
    };
    expect(report).toMatchObject({ lines: 1, driver: { ...view, user: principal, kerberos: true }, executor: view });
    expect((await space.get('secrets')).items.map((each: any) => each.metadata.name)).toEqual(['keytab']);
  });
}

scenario('a principal that the keytab lacks fails the Job, and its last line says so', { lab: true }, async (space) => {
  const app = await kerberized(space, 4, 'nobody', { deployMode: DeployMode.CLIENT });
  await space.apply(app);
  expect(await space.outcome(app)).toBe('Failed');
  expect((await space.log(app)).trim().split('\n').pop()).toMatch(/KerberosAuthException.*principal: nobody/);
});
