import { importAs, manifest, object, parseShell, script, shellPod } from './support';
import { convert } from '../../src/import/convert';
import { refusal } from '../support';

const IMAGE = { image: 'apache/spark:4.1.2' };
const HISTORY = 'org.apache.spark.deploy.history.HistoryServer';

function deployment(name: string, command: string[], env: Record<string, string> = {}, spec: object = {}) {
  const variables = Object.entries(env).map(([key, value]) => ({ name: key, value }));
  const template = shellPod('', { command, env: variables });
  return object('apps/v1', 'Deployment', { template, ...spec }, { name, namespace: 'spark' });
}

describe('a history server', () => {
  const env = {
    SPARK_HISTORY_OPTS: '-Dspark.history.fs.logDirectory=hdfs://$(NAMENODE)/events -Dspark.history.retainedApplications=9 -Dcolour=red',
    SPARK_DAEMON_JAVA_OPTS: '-Dspark.history.ui.maxApplications=7',
    SPARK_DAEMON_MEMORY: '2g',
    SPARK_NO_DAEMONIZE: 'true',
    NAMENODE: 'hadoop',
  };

  test.each([
    [['/opt/spark/bin/spark-class', HISTORY]],
    [['/opt/entrypoint.sh', '/opt/spark/sbin/start-history-server.sh']],
    [['bash', '-c', `exec $SPARK_HOME/bin/spark-class ${HISTORY}`]],
    [['sh', '-c', `sbin/spark-daemon.sh start ${HISTORY} 1; tail -f /dev/null`]],
  ])('is found in a Deployment that runs %j', (command) => {
    const { code, synth, lost } = manifest(deployment('past', command, env));

    expect(code).toContain("new SparkHistoryServer(chart, 'past'");
    expect(code).toContain("EventLog.fromUri('hdfs://hadoop/events')");
    expect(code).toContain('memory: Size.gibibytes(2)');
    expect(code).toContain("javaOptions: ['-Dcolour=red']");
    expect(code).not.toMatch(/SPARK_(HISTORY|DAEMON|NO)/);
    expect(synth().properties('past'))
      .toMatchObject({ 'spark.history.retainedApplications': '9', 'spark.history.ui.maxApplications': '7' });
    expect(lost).toEqual([]);
  });

  test('is found in a script, and keeps no password of its options', () => {
    const options = '-Dspark.history.fs.logDirectory=hdfs://hadoop/events -Dspark.ssl.keyPassword=hunter2hunter2';
    const { code, report } = script(`export SPARK_HISTORY_OPTS="${options}"\n./sbin/start-history-server.sh`);

    expect(code).toContain("new SparkHistoryServer(chart, 'history'");
    expect(code + report).not.toContain('hunter2');
  });
});

describe('a master and its workers', () => {
  const expectOneCluster = ({ code, synth }: ReturnType<typeof script>, replicas: number) => {
    expect(code.match(/new Spark\w+/g)).toEqual(['new SparkCluster']);
    expect(code).toContain('cores: 3');
    expect(code).toContain('memory: Size.gibibytes(6)');
    expect(code).not.toContain('SPARK_WORKER');
    expect(synth().all('Deployment').map(({ spec }) => spec.replicas).sort()).toEqual([1, replicas]);
  };

  test('are one cluster, in whichever order their Deployments come', () => {
    const master = deployment('spark', ['bin/spark-class', 'org.apache.spark.deploy.master.Master', '--port', '7077']);
    const command = ['bin/spark-class', 'org.apache.spark.deploy.worker.Worker', 'spark://master:7077', '-c', '3'];
    const workers = deployment('workers', command, { SPARK_WORKER_MEMORY: '6g', SPARK_WORKER_CORES: '1' }, { replicas: 4 });

    expectOneCluster(manifest([master, workers]), 4);
    expectOneCluster(manifest([workers, master]), 4);
    expect(manifest(master).report).toContain('the input has no workers for it');
    expect(manifest(workers).report).toContain('they get one of their own');
  });

  test('are one cluster in a script', () => {
    expectOneCluster(script('sbin/start-master.sh\nsbin/start-worker.sh spark://localhost:7077 --cores 3 --memory 6G'), 2);
  });
});

test.each([
  ['start-connect-server.sh --wait --executor-memory 2g', /new SparkConnectServer[^]*memory: Size.gibibytes\(2\)/],
  ['spark-sql --master yarn -e "SELECT 1" --executor-cores 2', /SparkSQLCLIDriver'\),\s+args: \['-e', 'SELECT 1'\][^]*cores: 2/],
  ['bin/run-example --master local[2] SparkPi 10', /jar\(env\('SPARK_EXAMPLES_JAR'\), 'org.apache.spark.examples.SparkPi'\),\s+args: \['10'\]/],
  ['spark-class org.apache.spark.deploy.SparkSubmit /a.py x', /Entrypoint.python\('\/a.py'\),\s+args: \['x'\]/],
])('%s', (source, expected) => {
  expect(script(source).code).toMatch(expected);
});

test.each(['spark-sql', 'spark-class org.example.Tool', 'spark-daemon.sh stop x 1'])('%s starts nothing', (line) => {
  expect(script(`${line}\nspark-submit /a.py`).report).toContain('it starts no application and no server');
});

test("an option of an unknown class asks for the class, and one that takes another's place for the variable", () => {
  expect(refusal(() => script('spark-submit --class $MAIN --hiveconf a=b'))).toContain('write the class in place of ${MAIN}');
  expect(refusal(() => script('main=; spark-submit --class $main --master k8s://api /a.jar')))
    .toContain('--class: has --master for its value; if a variable is empty there, set it');
});

describe('spark-defaults.conf', () => {
  const DEFAULTS = [
    '# The team\'s', '', 'spark.executor.memory   4g', 'spark.sql.shuffle.partitions=7', 'spark.sql.shuffle.partitions : 48 ',
    'spark.driver.extraJavaOptions -Da=1 \\', '    -Db=gr\\u00fcn', 'spark.hadoop.fs.s3a.secret.key hunter2hunter2', 'stray', '',
  ].join('\n');

  test.each(['spark-defaults.conf', '<stdin>'])('as %s becomes a cluster with those defaults', (file) => {
    const { code, report, notes } = importAs(file, DEFAULTS, IMAGE);

    expect(code.match(/new Spark\w+/g)).toEqual(['new SparkCluster']);
    expect(code).toContain('executor: { memory: Size.gibibytes(4) }');
    expect(code).toContain("'spark.sql.shuffle.partitions': '48'");
    expect(code).toContain("javaOptions: ['-Da=1', '-Db=grün']");
    expect(code + report).not.toMatch(/hunter2|stray|standalone/);
    expect(notes.filter(({ kind }) => kind === 'not carried over').map(({ from }) => from.line)).toEqual([4, 9]);
  });

  test('is the same with a mark, CRLF and UTF-16', () => {
    const saved = Buffer.from(`\ufeff${DEFAULTS.replaceAll('\n', '\r\n')}`, 'utf16le');
    expect(importAs('a.conf', saved, IMAGE).code).toBe(importAs('a.conf', DEFAULTS, IMAGE).code);
  });

  test('holds for the calls of a script beside it, under their own options', () => {
    const calls = 'spark-submit /a.py & spark-submit --executor-memory 1g /b.py & spark-submit --properties-file x /c.py';
    const inputs = Object.entries({ 'run.sh': calls, 'spark-defaults.conf': 'spark.executor.memory 4g' })
      .map(([file, text]) => ({ file, bytes: Buffer.from(text) }));
    const { code } = convert(inputs, IMAGE, parseShell);

    expect(code.split('new SparkApp').map((part) => /gibibytes\((\d)\)/.exec(part)?.[1])).toEqual([undefined, '4', '1', undefined]);
  });
});
