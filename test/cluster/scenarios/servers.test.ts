import { existsSync, mkdirSync, mkdtempSync, renameSync, writeFileSync } from 'fs';
import { homedir } from 'os';
import { join } from 'path';
import { Duration } from 'cdk8s';
import { applyExample } from './example-support';
import { Dependency, Edition, SparkConnectServer, SparkThriftServer } from '../../../src';
import { image, LAB, roleOf, run, scenario, setting, Space, tryRun, until } from '../harness';
import { jdbc } from '../harness/jdbc';
import { forwarding, inPod, serving } from '../harness/steering';
import { containerStatus, untilNoPods } from '../harness/streams';

const TOKEN = 'connect+token/0123=';

/** Prints one line for each address: the sum, or why the server refused. */
const CLIENT = `
import sys
from pyspark.sql import SparkSession
for address in sys.argv[1:]:
    try:
        spark = SparkSession.builder.remote(address).create()
        spark.client.set_retry_policies([])
        print("ANSWER", spark.range(1, 1001, 1, 2).selectExpr("sum(id)").collect()[0][0])
    except Exception as error:
        print("ANSWER", "UNAUTHENTICATED" if "UNAUTHENTICATED" in str(error) else repr(error))
`;

/** The folder with PySpark's client, which is installed once. */
async function client(): Promise<string> {
  const cache = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'cdk8s-spark-lab', 'connect-client');
  const folder = join(cache, image().sparkVersion);
  if (!existsSync(folder)) {
    mkdirSync(cache, { recursive: true });
    const partial = mkdtempSync(`${folder}-`);
    await run('python3', ['-m', 'pip', 'install', '--quiet', '--no-compile', '--target', partial, `pyspark-client==${image().sparkVersion}`]);
    if (!existsSync(folder)) {
      renameSync(partial, folder);
    }
  }
  return folder;
}

async function ask(space: Space, wrapper: string[], ...addresses: string[]): Promise<string[]> {
  // From a file: PySpark takes `python -c` for a run of its own doctests.
  const script = join(space.folder, 'client.py');
  writeFileSync(script, CLIENT);
  const [program, ...args] = [...wrapper, 'env', `PYTHONPATH=${await client()}`, 'python3', script, ...addresses];
  const { stdout, stderr } = await tryRun(program, args);
  return stdout.match(/(?<=^ANSWER ).*/gm) ?? [stderr];
}

const INSIDE = ['bash', LAB, 'exec'];

async function addressOf(space: Space, service: string): Promise<string> {
  return `sc://${(await space.get('service', service)).spec.clusterIP}:15002/`;
}

scenario('a Connect server answers a PySpark client with the token, and no other', { core: true, lab: true }, async (space) => {
  const secret = await space.secret('connect', { token: TOKEN });
  const chart = space.chart();
  const server = new SparkConnectServer(chart, 'Connect', { cluster: space.cluster(chart), token: { secret: secret(chart), key: 'token' }, ui: {} });
  await space.apply(server);
  const driver = await serving(space, server.name);

  const address = await addressOf(space, server.name);
  const header = (token: string) => `${address};authorization=${encodeURIComponent(`Bearer ${token}`)}`;
  expect(await ask(space, INSIDE, header(TOKEN), address, header('wrong'))).toEqual(['500500', 'UNAUTHENTICATED', 'UNAUTHENTICATED']);
  const local = (port: number) => ask(space, [], `sc://localhost:${port}/;token=${encodeURIComponent(TOKEN)}`);
  expect(await forwarding(space, server.name, 15002, local)).toEqual(['500500']);

  const api = async (path: string) => inPod(space, driver, 'curl', '-sSf', `http://${server.name}-ui:4040/api/v1/applications${path}`);
  const [{ id }] = JSON.parse(await api(''));
  expect(JSON.parse(await api(`/${id}/executors`)).find((executor: any) => executor.id === '1').completedTasks).toBeGreaterThan(0);
  for (const text of [await api(`/${id}/environment`), await space.kubectl('logs', driver.metadata.name), JSON.stringify([space.manifests, space.pods.all])]) {
    expect(text).not.toContain('connect+token');
  }

  await space.kubectl('delete', 'deployment', server.name, '--wait=false');
  await until('the executors to go with the server', () => !space.pods.present.some((pod) => ['driver', 'executor'].includes(roleOf(pod))));
});

const UDF_CLIENT = `
import sys
from pyspark.sql import SparkSession, functions
spark = SparkSession.builder.remote(sys.argv[1]).create()
def total():
    try:
        doubled = functions.udf(lambda number: number * 2, "long")("id")
        return spark.range(1, 101, 1, 1).select(functions.sum(doubled)).collect()[0][0]
    except Exception as error:
        return "no Arrow" if "pyarrow" in str(error).lower() or "pandas" in str(error).lower() else repr(error)
print(total())
spark.conf.set("spark.sql.execution.pythonUDF.arrow.enabled", "true")
print(total())
`;

scenario("a client's Python udf runs without PyArrow, unless it asks for Arrow", { lab: true }, async (space) => {
  const chart = space.chart();
  const cluster = space.cluster(chart, { edition: Edition.V3 });
  const server = new SparkConnectServer(chart, 'Connect', { cluster, allowUnauthenticated: true });
  const script = join(space.folder, 'udf.py');
  writeFileSync(script, UDF_CLIENT);
  const python = ['env', `PYTHONPATH=${await client()}`, 'python3', script];
  await space.apply(server);
  await serving(space, server.name);
  const answers = await run(INSIDE[0], [...INSIDE.slice(1), ...python, await addressOf(space, server.name)]);
  expect(answers.trim().split('\n')).toEqual(['10100', 'no Arrow']);
});

scenario('a Connect server runs on Spark 3 with its package, for anyone', { lab: true }, async (space) => {
  const chart = space.chart();
  const server = new SparkConnectServer(chart, 'Connect', {
    cluster: space.cluster(chart, { image: image(3) }),
    allowUnauthenticated: true,
    dependencies: [Dependency.maven('org.apache.spark:spark-connect_2.12:3.5.7')],
    fetch: { mavenRepositories: [{ url: setting('LAB_MAVEN_URL') }] },
  });
  await space.apply(server);
  await serving(space, server.name);
  expect(await ask(space, INSIDE, await addressOf(space, server.name))).toEqual(['500500']);
  expect(space.everyPod('executor')).toHaveLength(1);
});

scenario('the spark-connect example has no executor until it is asked', { lab: true }, async (space) => {
  await space.secret('connect-token', { token: 'abc123' });
  await applyExample(space, 'spark-connect');
  await serving(space, 'connect');
  expect(space.everyPod('executor')).toEqual([]);
  expect(await forwarding(space, 'connect', 15002, (port) => ask(space, [], `sc://localhost:${port}/;token=abc123`))).toEqual(['500500']);
  expect(space.everyPod('executor').length).toBeGreaterThan(0);
});

/** Runs a statement, and prints its first value or its error. */
const SQL_CLIENT = `
import sys
from pyspark.sql import SparkSession
try:
    print(SparkSession.builder.remote(sys.argv[1]).create().sql(sys.argv[2]).collect()[0][0])
except Exception as error:
    print("FAILED", error)
`;

async function overConnect(space: Space, server: string, statement: string): Promise<string> {
  const script = join(space.folder, 'statement.py');
  writeFileSync(script, SQL_CLIENT);
  const python = ['env', `PYTHONPATH=${await client()}`, 'python3', script];
  return (await run(INSIDE[0], [...INSIDE.slice(1), ...python, await addressOf(space, server), statement])).trim();
}

const overJdbc = (space: Space, server: string, statement: string): Promise<string> =>
  jdbc(space, server, [], statement);

for (const [Server, major, sql] of [[SparkConnectServer, 4, overConnect], [SparkThriftServer, 3, overJdbc]] as const) {
  scenario(`a ${Server.name} on Spark ${major} outlives bad queries and frees its executor`, { lab: true }, async (space) => {
    const chart = space.chart();
    const server = new Server(chart, 'Server', {
      cluster: space.cluster(chart, { image: image(major), edition: Edition.V3 }),
      allowUnauthenticated: true,
      dynamicAllocation: { maxExecutors: 1, idleTimeout: Duration.seconds(15) },
    });
    await space.apply(server);
    const { metadata } = await serving(space, server.name);
    const log = await space.kubectl('logs', metadata.name);
    // On a busy node, Spark's Kubernetes client prints where its slow threads are.
    expect(log.replace(/VertxException: Thread blocked(\n\tat .*)+/g, '')).not.toContain('\tat ');
    const answer = (statement: string): Promise<string> => sql(space, server.name, statement);

    expect(await answer("SELECT max(repeat('x', 900000000 + id)) FROM range(0, 1, 1, 1)"))
      .toMatch(/^FAILED.*failed 4 times/s);
    expect(space.everyPod('executor').length).toBeGreaterThanOrEqual(4);
    expect(await answer('SELECT uuid(), uuid(), uuid() FROM range(0, 8000000, 1, 200)'))
      .toMatch(/^FAILED.*maxResultSize/s);
    expect(await answer('CREATE TABLE t USING parquet AS SELECT id FROM range(9)'))
      .toMatch(/^FAILED.*to their own disks/s);
    expect(await answer('SELECT count(DISTINCT id % 7) FROM range(0, 100, 1, 2)')).toBe('7');

    await untilNoPods(space, 'executor');
    expect(containerStatus(await space.get('pod', metadata.name)).restartCount).toBe(0);
  });
}

scenario('a server whose executors cannot start still gives up, and says why', { lab: true }, async (space) => {
  const chart = space.chart();
  const executor = { javaOptions: ['-javaagent:/absent.jar'] };
  const cluster = space.cluster(chart);
  await space.apply(new SparkConnectServer(chart, 'Connect', { cluster, allowUnauthenticated: true, executor }));

  const pod = await space.pod('driver', (each) => containerStatus(each).lastState?.terminated);
  expect(containerStatus(pod).lastState.terminated).toMatchObject({ exitCode: 11, message: expect.stringMatching(/because .*executor/) });
});
