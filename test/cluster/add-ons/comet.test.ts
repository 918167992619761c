import { readFileSync, writeFileSync } from 'fs';
import { join } from 'path';
import { Chart, Size } from 'cdk8s';
import { PersistentVolumeAccessMode, PersistentVolumeClaim } from 'cdk8s-plus-27';
import {
  Catalog, ClusterManager, Dependency, DeployMode, Edition, Engine, Entrypoint, Mount, S3Credentials, SparkApp,
  SparkCluster, SparkClusterProps, SparkConnectServer, SparkImage, SparkThriftServer,
} from '../../../src';
import { cometArtifact } from '../../../src/spark/comet';
import { runtimeOf } from '../../../src/spark/table-formats';
import { lab, run, scenario, setting, Space, sparkContainer, until } from '../harness';
import { jdbc } from '../harness/jdbc';
import { BUILD_TIME, sparkHome } from '../harness/programs';
import { serving, statusOf } from '../harness/steering';
import { openRepositories } from '../scenarios/dependency-support';

const SPARK = '4.1.2';
const SQLITE = 'org.xerial:sqlite-jdbc:3.50.3.0';
const GIBIBYTE = { memory: Size.gibibytes(1) };
const ONE_POD = { clusterManager: ClusterManager.local(), driver: GIBIBYTE, executor: undefined };

/** Comet's jar has no library for a processor of this name, which Spark's other libraries take for amd64. */
const OTHER_PROCESSOR = ['-Dos.arch=x86_64'];

let image: SparkImage;

beforeAll(async () => {
  image = SparkImage.fromRegistry((await lab('spark', SPARK)).trim(), SPARK);
  await lab('maven', cometArtifact(SPARK, '2.13')!);
}, BUILD_TIME);

/** All pods share the folder /data. */
function cometCluster(space: Space, chart: Chart, props: Partial<SparkClusterProps> = {}): SparkCluster {
  const accessModes = [PersistentVolumeAccessMode.READ_WRITE_MANY];
  const claim = new PersistentVolumeClaim(chart, 'Data', { storage: Size.gibibytes(1), accessModes });
  return space.cluster(chart, {
    edition: Edition.V3,
    image,
    engine: Engine.comet(),
    executor: { ...GIBIBYTE, instances: 1 },
    fetch: openRepositories(),
    mounts: [Mount.fromClaim('/data', claim)],
    sparkConf: { 'spark.databricks.delta.snapshotPartitions': '1', 'spark.sql.shuffle.partitions': '2' },
    ...props,
  });
}

async function sumsJar(space: Space): Promise<Entrypoint> {
  const [jar, jars] = [join(space.folder, 'sums.jar'), join(await sparkHome(SPARK), 'jars', '*')];
  await run('javac', ['--release', '17', '-proc:none', '-cp', jars, '-d', space.folder, join(__dirname, 'Sums.java')]);
  await run('jar', ['--create', '--file', jar, '-C', space.folder, 'Sums.class']);
  return Entrypoint.jarFile(jar, 'Sums');
}

async function logOf(space: Space, app: SparkApp, outcome: string = 'Complete'): Promise<string> {
  await space.apply(app);
  expect(await space.outcome(app)).toBe(outcome);
  return space.log(app);
}

scenario('Comet runs a jar in cluster mode, in an executor of the usual size', { lab: true }, async (space) => {
  const chart = space.chart();
  const props = { cluster: cometCluster(space, chart), entrypoint: await sumsJar(space), args: ['/data/numbers'] };
  const log = await logOf(space, new SparkApp(chart, 'Sums', props));
  expect(log).toMatch(/SUM 500500.*CometHashAggregate.*CometExchange.*CometNativeScan/s);
  expect(space.everyPod('executor').map((pod) => sparkContainer(pod).resources.limits.memory)).toEqual(['1408Mi']);
});

scenario('Comet runs SQL on Delta tables, and on Iceberg tables behind a private CA', { lab: true }, async (space) => {
  const iceberg = runtimeOf('iceberg', SPARK, '2.13')!.artifact;
  const sdk = iceberg.replace(/iceberg-spark-runtime[^:]*/, 'iceberg-aws-bundle');
  await lab('maven', iceberg, sdk, runtimeOf('delta', SPARK, '2.13')!.artifact, SQLITE);
  const secret = await space.secret('s3', {
    AWS_ACCESS_KEY_ID: setting('LAB_S3_ACCESS_KEY'),
    AWS_SECRET_ACCESS_KEY: setting('LAB_S3_SECRET_KEY'),
    ca: readFileSync(setting('LAB_CA')),
  });
  const chart = space.chart();
  const warehouse = `s3://${setting('LAB_S3_BUCKET')}/${space.namespace}`;
  const [ice, delta] = ["SELECT 'ice', sum(id) FROM lake.db.t", "SELECT 'delta', sum(id) FROM delta.`/data/delta`"];
  const log = await logOf(space, new SparkApp(chart, 'Tables', {
    cluster: cometCluster(space, chart, { deployMode: DeployMode.CLIENT, driver: GIBIBYTE }),
    s3: {
      endpoint: setting('LAB_S3_TLS_URL'),
      credentials: S3Credentials.fromSecret(secret(chart)),
      caCert: { secret: secret(chart), key: 'ca' },
    },
    catalogs: [Catalog.delta(), Catalog.icebergJdbc('lake', { uri: 'jdbc:sqlite:/tmp/lake.db', warehouse })],
    dependencies: [Dependency.maven(SQLITE, { exclusions: ['*:*'] })],
    // A tag needs Iceberg's extensions, and a history those of Delta Lake.
    entrypoint: Entrypoint.sql(`CREATE NAMESPACE lake.db;
      CREATE TABLE lake.db.t AS SELECT id FROM range(0, 10, 1, 1);
      ALTER TABLE lake.db.t CREATE TAG first;
      ${ice}; EXPLAIN ${ice};
      CREATE TABLE delta.\`/data/delta\` USING delta AS SELECT id FROM range(0, 5, 1, 1);
      DESCRIBE HISTORY delta.\`/data/delta\`;
      ${delta}; EXPLAIN ${delta}`),
  }));
  expect(log).toMatch(/\|ice *\|45 *\|.*CometIcebergNativeScan.*\|delta *\|10 *\|.*CometHashAggregate/s);
  expect(log).not.toContain(setting('LAB_S3_SECRET_KEY'));
});

const PYTHON = `
from pyspark.sql import SparkSession, functions
spark = SparkSession.builder.getOrCreate()
spark.range(1, 1001, 1, 2).write.parquet("/data/numbers")
doubled = functions.udf(lambda number: number * 2, "long")("id")
total = spark.read.parquet("/data/numbers").select(functions.sum(doubled))
print("SUM", total.collect()[0][0])
total.explain()
`;

scenario('Comet runs Python with a udf in one pod', { lab: true }, async (space) => {
  const chart = space.chart();
  const props = { cluster: cometCluster(space, chart, ONE_POD), entrypoint: Entrypoint.pythonCode(PYTHON) };
  const log = await logOf(space, new SparkApp(chart, 'Python', props));
  expect(log).toMatch(/SUM 1001000.*CometNativeScan/s);
  expect(log).toMatch(/usage in MiB: driver heap \d+ of 512,/);
});

const LARGE_SORT = `
from pyspark.sql import SparkSession
spark = SparkSession.builder.getOrCreate()
spark.range(4000000).selectExpr("id", "CAST(-id AS DECIMAL(15, 2)) AS price").write.parquet("/data/prices")
query = """SELECT count_if(id + place = 4000000)
  FROM (SELECT id, row_number() OVER (ORDER BY price, id) AS place FROM parquet.\`/data/prices\`)"""
print("IN PLACE", spark.sql(query).collect()[0][0], flush=True)
spark.conf.set("spark.comet.exec.respectDataFusionConfigs", "false")
try:
    spark.sql(query).collect()
except Exception as error:
    print("WITHOUT", "ExternalSorterMerge" in str(error))
`;

scenario('Comet sorts more rows in one task than its own settings can', { lab: true }, async (space) => {
  const chart = space.chart();
  const props = { cluster: cometCluster(space, chart, ONE_POD), entrypoint: Entrypoint.pythonCode(LARGE_SORT) };
  const log = await logOf(space, new SparkApp(chart, 'Sort', props));
  expect(log.match(/^(IN PLACE|WITHOUT) .*/gm)).toEqual(['IN PLACE 4000000', 'WITHOUT True']);
});

for (const role of ['driver', 'executor']) {
  scenario(`a run whose ${role} cannot load Comet's library fails, and says so`, { lab: true }, async (space) => {
    const chart = space.chart();
    const app = new SparkApp(chart, 'Unloaded', {
      cluster: cometCluster(space, chart, role === 'driver' ? ONE_POD : { deployMode: DeployMode.CLIENT }),
      entrypoint: Entrypoint.sql('SELECT sum(id) FROM (SELECT /*+ REPARTITION(2, id) */ id FROM range(0, 9, 1, 1))'),
      [role]: { javaOptions: OTHER_PROCESSOR },
    });
    const log = await logOf(space, app, 'Failed');
    expect((await statusOf(space, app.jobName)).message).toMatch(/libcomet\.so|org\.apache\.comet\.Native/);
    expect(log).toMatch(role === 'driver' ? /Error when loading native library/ : /UnsatisfiedLinkError.*comet/);
  });
}

const WRITE = "INSERT OVERWRITE DIRECTORY '/data/numbers' USING parquet SELECT id FROM range(1, 1001, 1, 2)";
const READ = 'SELECT sum(id) FROM parquet.`/data/numbers`';

scenario('Comet runs the queries of a Thrift server', { lab: true }, async (space) => {
  const chart = space.chart();
  const cluster = cometCluster(space, chart);
  await space.apply(new SparkThriftServer(chart, 'Sql', { cluster, name: 'sql', allowUnauthenticated: true }));
  await serving(space, 'sql');
  await until('the Service', async () => (await space.get('endpoints', 'sql')).subsets?.[0].addresses);
  expect(await jdbc(space, 'sql', [], WRITE, READ, `EXPLAIN ${READ}`)).toMatch(/\b500500$.*CometNativeScan/ms);
});

const CONNECT_CLIENT = `
import sys
from pyspark.sql import SparkSession
spark = SparkSession.builder.remote(sys.argv[1]).create()
for statement in sys.argv[2:]:
    print(spark.sql(statement).collect())
`;

scenario('Comet runs the queries of a Connect server', { lab: true }, async (space) => {
  const packages = (await lab('pip', `pyspark-client==${SPARK}`)).trim();
  const chart = space.chart();
  const cluster = cometCluster(space, chart);
  await space.apply(new SparkConnectServer(chart, 'Connect', { cluster, name: 'connect', allowUnauthenticated: true }));
  await serving(space, 'connect');
  const script = join(space.folder, 'client.py');
  writeFileSync(script, CONNECT_CLIENT);
  const address = `sc://${(await space.get('service', 'connect')).spec.clusterIP}:15002/`;
  const client = ['env', `PYTHONPATH=${packages}`, 'python3', script, address];
  expect(await lab('exec', ...client, WRITE, READ, `EXPLAIN ${READ}`)).toMatch(/=500500\b.*CometNativeScan/s);
});
