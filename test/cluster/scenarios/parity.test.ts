import { execFileSync } from 'child_process';
import { readFileSync, writeFileSync } from 'fs';
import { basename, join } from 'path';
import { Chart } from 'cdk8s';
import { ConfigMap } from 'cdk8s-plus-27';
import { Dependency, DeployMode, Edition, Entrypoint, EventLog, LogLevel, Mount, SparkApp, SparkAppProps, SparkCluster, SparkImage } from '../../../src';
import { image, lab, ROOT, scenario, setting, Space } from '../harness';
import { flatten, INTENDED, unexplained } from '../parity/differences';
import { runPlain } from '../parity/plain';

const PARITY = join(__dirname, '..', 'parity');

interface Row {
  /** The folder of its Dockerfile. */
  readonly image: string;
  readonly layout?: { sparkHome: string; entrypointScript: string };
  readonly user?: number;
  /** Given both ways. */
  readonly conf: Record<string, string>;
  /** What only one of the two is given. */
  readonly plainConf?: Record<string, string>;
  readonly props: (chart: Chart, space: Space) => Promise<Partial<SparkAppProps>>;
  /** What both must see. */
  readonly same: Record<string, unknown>;
  /** What `props` add, and the other entries that they change. */
  readonly added: Record<string, unknown>;
  readonly changed: RegExp[];
  readonly logged?: RegExp;
}

const onBoth = (entries: object) =>
  Object.fromEntries(['driver', 'executor'].flatMap((side) => Object.entries(entries).map(([key, value]) => [`${side}.${key}`, value])));

const SMALL = { 'spark.driver.memory': '512m', 'spark.executor.memory': '512m', 'spark.executor.instances': '1' };
const QUICK = { 'spark.driver.extraJavaOptions': '-XX:TieredStopAtLevel=1', 'spark.executor.extraJavaOptions': '-XX:TieredStopAtLevel=1' };

const ROWS: Row[] = [
  {
    image: 'configured',
    conf: {
      'spark.executorEnv.OMP_NUM_THREADS': '8',
      'spark.executorEnv.BOTH': 'application',
      'spark.kubernetes.driverEnv.OMP_NUM_THREADS': '3',
      'spark.kubernetes.driverEnv.SPARK_USER': 'etl',
      'spark.local.dir': '/tmp',
      'spark.memory.offHeap.enabled': 'true',
      'spark.memory.offHeap.size': '67108864',
    },
    props: async (chart, { folder }) => {
      writeFileSync(join(folder, 'from_dependency.py'), '');
      const site = '<configuration><property><name>site.name</name><value>prop</value></property></configuration>';
      return {
        dependencies: [Dependency.file(join(folder, 'from_dependency.py'))],
        logging: { level: LogLevel.WARN },
        eventLog: EventLog.fromUri('file:///var/spark/work/events'),
        trustedConfKeys: ['spark.eventLog.dir'],
        hadoopConfigMap: new ConfigMap(chart, 'Hadoop', { data: { 'core-site.xml': site } }),
      };
    },
    same: {
      ...onBoth({ 'classPath./app/lib': true, 'option.-Dimage.option=yes': true, 'module.from_image': true }),
      'driver.property.spark.image.key': 'kept',
      'driver.resource.hive-site.xml': true,
      'driver.user.spark': 'etl',
      'driver.variable.FROM_ENV_SH': 'yes',
      'driver.variable.OMP_NUM_THREADS': '3',
      'executor.variable.OMP_NUM_THREADS': '8',
      'executor.variable.FROM_IMAGE': 'yes',
      'executor.variable.BOTH': 'application',
    },
    added: { ...onBoth({ 'module.from_dependency': true }), 'driver.hadoop.site.name': 'prop', 'driver.property.spark.eventLog.enabled': 'true' },
    changed: [/\/opt\/dependencies|\.eventLog\.dir$|\.HADOOP_CONF_DIR$|classPath\.\/(etc\/hadoop|opt\/hadoop\/conf|opt\/spark\/conf)$/, /^driver\.variable\.SPARK_CONF_DIR$/],
    logged: /replace these of the image's spark-defaults.conf:(?=.* spark.executor.memory)(?=.* spark.executor.instances)(?=.* spark.executorEnv.BOTH)/,
  },
  {
    image: 'nameless',
    conf: {
      ...QUICK,
      'spark.kubernetes.executor.volumes.emptyDir.own.mount.path': '/tmp',
      'spark.kubernetes.executor.volumes.emptyDir.own.options.sizeLimit': '1Gi',
    },
    props: async () => ({ files: ['/mnt/job/a.conf', '/mnt/job/prod.conf#app.conf'], pyFiles: ['/mnt/job/rules.py'], archives: ['/mnt/job/env.tar#env'] }),
    same: onBoth({ 'user.id': 185 }),
    added: {
      ...onBoth({ 'file.a.conf': 'a', 'file.app.conf': 'prod', 'file.env/inside.txt': 'inside', 'module.rules': true }),
      'driver.user.spark': 'spark',
      'executor.user.name': 'spark',
    },
    changed: [
      /\.property\.spark\.(files|archives|submit\.pyFiles|app\.initial\.\w+\.urls)$|\.pythonPath\.\/(tmp|mnt|var\/spark)/,
      /\.(user\.name|variable\.(SPARK_USER|USER|HOME))$|\.option\.(-Duser\.|--patch-module)/,
    ],
  },
  {
    image: 'vendor',
    layout: { sparkHome: '/usr/lib/spark', entrypointScript: '/usr/bin/start-spark' },
    user: 1000,
    conf: QUICK,
    plainConf: { 'spark.db.login': 'from a Secret' },
    props: async (chart, space) => {
      const secret = (await space.secret('logins', { db: 'from a Secret', keytab: readFileSync(setting('LAB_KRB5_KEYTAB')) }))(chart);
      return {
        secretSparkConf: { 'spark.db.login': { secret, key: 'db' } },
        kerberos: { principal: setting('LAB_KRB5_PRINCIPAL'), keytab: { secret, key: 'keytab' }, krb5ConfFile: setting('LAB_KRB5_CONF') },
      };
    },
    same: { ...onBoth({ 'user.name': 'hadoop', 'classPath./usr/lib/spark/jars/*': true }), 'driver.property.spark.db.login': 'from a Secret' },
    added: { 'driver.user.kerberos': true, 'driver.property.spark.scheduler.listenerbus.logSlowEvent': 'false' },
    changed: [/\.property\.spark\.(kerberos\.|redaction\.regex|hadoop\.(hadoop\.security|yarn))|\.variable\.(YARN_CONF_DIR|SPARK_USER)$|\.user\.spark$/],
  },
];

const built = new Map<string, Promise<string>>();

function build(name: string, major: 3 | 4): Promise<string> {
  const base = image(major).reference;
  const tag = `localhost/parity-${name}:${basename(base).split(':')[1]}`;
  built.set(tag, built.get(tag) ?? lab('build-image', join(PARITY, 'images', name), tag, `BASE=${base}`, '--layers').then((output) => output.trim()));
  return built.get(tag)!;
}

async function createJobFiles(space: Space): Promise<void> {
  writeFileSync(join(space.folder, 'inside.txt'), 'inside');
  const archive = execFileSync('tar', ['-c', '-C', space.folder, 'inside.txt']).toString('base64');
  const data = { 'view.py': readFileSync(join(PARITY, 'view.py'), 'utf8'), 'a.conf': 'a', 'prod.conf': 'prod', 'rules.py': 'LIMIT = 1' };
  await space.create({ apiVersion: 'v1', kind: 'ConfigMap', metadata: { name: 'job' }, data, binaryData: { 'env.tar': archive } });
}

/** The ways in which a driver comes about. */
const WAYS = {
  'cluster mode': { deployMode: DeployMode.CLUSTER },
  'cluster mode with spark-submit': { deployMode: DeployMode.CLUSTER, useSparkSubmit: true },
  'client mode': { deployMode: DeployMode.CLIENT },
};

type Way = keyof typeof WAYS;

async function ourApp(space: Space, row: Row, reference: string, major: 3 | 4, way: Way): Promise<SparkApp> {
  const chart = space.chart();
  return new SparkApp(chart, 'View', {
    cluster: new SparkCluster(chart, 'Spark', { edition: Edition.V3, image: SparkImage.fromRegistry(reference, image(major).sparkVersion, row.layout) }),
    entrypoint: Entrypoint.python('/mnt/job/view.py'),
    ...WAYS[way],
    mounts: [Mount.fromConfigMap('/mnt/job', ConfigMap.fromConfigMapName(chart, 'Job', 'job'))],
    securityContext: { user: row.user },
    sparkConf: { ...SMALL, ...row.conf },
    ...await row.props(chart, space),
  });
}

for (const row of ROWS) {
  for (const major of [3, 4] as const) {
    for (const way of Object.keys(WAYS) as Way[]) {
      const { deployMode } = WAYS[way];
      const core = row.image === 'nameless' && major === 3 && way === 'cluster mode';
      scenario(`a ${row.image} image of Spark ${major} in ${way} sees what it sees under plain spark-submit`, { core, lab: true }, async (space) => {
        const reference = await build(row.image, major);
        await createJobFiles(space);
        const app = await ourApp(space, row, reference, major, way);
        const ours = flatten(await space.run(app));
        const conf = { ...SMALL, ...row.conf, ...row.plainConf };
        const sparkHome = row.layout?.sparkHome ?? '/opt/spark';
        const plain = flatten(await runPlain(space, { image: reference, deployMode, conf, user: row.user ?? 185, sparkHome }));

        const part = (report: Record<string, unknown>, wanted: object) => Object.fromEntries(Object.keys(wanted).map((key) => [key, report[key]]));
        const wanted = { ...row.same, ...row.added };
        // A client-mode driver is not started by the image's entry point.
        const changed = [...row.changed, ...deployMode === DeployMode.CLIENT ? [/^driver\.variable\.FROM_ENTRYPOINT$/] : []];
        expect({ plain: part(plain, row.same), ours: part(ours, wanted), others: unexplained({ ...plain, ...row.added }, ours, changed) })
          .toEqual({ plain: row.same, ours: wanted, others: [] });
        const log = await space.log(app);
        expect(log).not.toContain('could not create');
        const services = (await space.get('services')).items.filter(({ metadata }: any) => metadata.name.startsWith(app.name));
        expect(services).toHaveLength(way === 'cluster mode with spark-submit' ? 1 : 0);
        expect(log).toMatch(row.logged ?? /the driver succeeded/);
      });
    }
  }
}

scenario('a driver with secrets starts in an image whose entry point is not known', { lab: true }, async (space) => {
  const vendor = ROWS[2];
  await createJobFiles(space);
  const app = await ourApp(space, { ...vendor, layout: { sparkHome: '/usr/lib/spark' } as any }, await build('vendor', 3), 3, 'cluster mode');

  expect(flatten(await space.run(app))).toMatchObject({ ...vendor.same, ...vendor.added });
  expect(await space.log(app)).toContain('name it as entrypointScript');
});

test('the manual lists every difference that the comparison lets pass', () => {
  const manual = readFileSync(join(ROOT, 'docs', 'own-images.md'), 'utf8');
  expect(Object.keys(INTENDED).filter((words) => !manual.includes(`| ${words}`))).toEqual([]);
});
