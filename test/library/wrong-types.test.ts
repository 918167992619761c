import { readFileSync } from 'fs';
import { join } from 'path';
import { Chart, Size } from 'cdk8s';
import { Cpu, Secret } from 'cdk8s-plus-27';
import * as library from '../../src';
import { Dependency, Edition, EventLog, SharedFolder, SparkApp, SparkCluster } from '../../src';
import { fixture, IMAGE, PYTHON, refusal, synth } from '../support';

/** What a JavaScript caller may pass, each of which is wrong for most props. */
const VALUES: Record<string, unknown> = {
  text: '?? x',
  number: -1.5,
  switch: true,
  object: { unheardOf: {} },
  list: [null],
  map: new Map([['a', 'b']]),
  size: Size.gibibytes(1),
  construct: new Secret(fixture().chart, 'Secret'),
  function: () => 1,
};

const { types } = JSON.parse(readFileSync(join(__dirname, '..', '..', '.jsii'), 'utf8'));

/** The kinds of those values that a declared type rightly takes. A number or a switch may stand for its text. */
const RIGHT: Record<string, string[]> = {
  'string': ['text', 'number', 'switch'],
  'boolean': ['switch'],
  'cdk8s.Size': ['size'],
  'cdk8s-plus-27.ISecret': ['construct'],
};

/** Each prop of a struct, and of the structs in it, with its declared type. */
function propsOf(fqn: string, prefix = ''): Array<[string, string]> {
  const { properties = [], interfaces = [] } = types[fqn];
  return [
    ...properties.flatMap(({ name, type }: any) => [
      [prefix + name, type.primitive ?? type.fqn ?? type.collection.kind],
      ...types[type.fqn]?.datatype ? propsOf(type.fqn, `${prefix}${name}.`) : [],
    ]),
    ...interfaces.flatMap((base: string) => propsOf(base, prefix)),
  ];
}

const entry = (chart: Chart) => ({ secret: Secret.fromSecretName(chart, 'Logins', 'logins'), key: 'key' });

const fetching = { dependencies: [Dependency.maven('org.example:a:1'), Dependency.pip('a==1')] };
const archive = { logArchive: SharedFolder.fromUri('hdfs://name/logs') };
const application = { entrypoint: PYTHON, ...fetching, ...archive };

/** By construct, what it is given beside its cluster. A prop is checked only where its feature is in use. */
const GIVEN: Record<string, (chart: Chart) => object> = {
  SparkCluster: () => ({ image: IMAGE, edition: Edition.V3, ...fetching, ...archive }),
  SparkRbac: () => ({}),
  SparkApp: () => application,
  SparkStreamingApp: () => application,
  SparkConnectServer: (chart) => ({ token: entry(chart), ...fetching }),
  SparkThriftServer: (chart) => ({ users: { ada: entry(chart) }, ...fetching }),
  SparkHistoryServer: () => ({ eventLog: EventLog.fromUri('hdfs://name/events'), ...fetching }),
  DependencyVolume: () => ({ size: Size.gibibytes(1), ...fetching }),
};

/** What a release took, and so must go on taking. A volume's claim fails here for the `size` beside it. */
const TOLERATED =
  /^(SparkConnectServer allowUnauthenticated|SparkHistoryServer cpu|DependencyVolume (claim|fixOwnership)|\w+ \w+\.gpu, size)\b/;

/** Makes the construct `etl/It`. A cluster gets an application too, which is what reads most of its props. */
function build(type: string, props: object): Chart {
  const { chart, cluster } = fixture({ edition: Edition.V3 });
  const placed = /Cluster|Rbac/.test(type) ? {} : { cluster };
  const made = new (library as any)[type](chart, 'It', { ...placed, ...GIVEN[type](chart), ...props });
  if (made instanceof SparkCluster) {
    new SparkApp(chart, 'Report', { cluster: made, entrypoint: PYTHON });
  }
  return chart;
}

const nest = (prop: string, value: unknown): any => prop.split('.').reduceRight((inner, name) => ({ [name]: inner }), value);

/** What is wrong with the answer to a wrong value, if anything. It may be that a prop beside it is missing. */
function complaint(type: string, prop: string, kind: string): string[] {
  let message = 'accepted';
  try {
    build(type, nest(prop, VALUES[kind]));
  } catch (error) {
    message = (error as Error).message;
  }
  return new RegExp(`^\\[etl/It\\] ${prop.replace(/\.\w+$/, '')}.*; \\w`).test(message) ? [] : [`${type} ${prop}, ${kind}: ${message}`];
}

test('every construct is tried', () => {
  const constructs = Object.values<any>(types).filter(({ base }) => base === 'constructs.Construct');
  expect(Object.keys(GIVEN).sort()).toEqual(constructs.map(({ name }) => name).sort());
});

const OF_APPS = new Set(propsOf('cdk8s-spark.SparkAppProps').map(([prop]) => prop));

describe.each(Object.keys(GIVEN))('%s', (type) => {
  const props = propsOf(`cdk8s-spark.${type}Props`);

  test('fails on any wrong type of any prop, naming the construct and the prop', () => {
    const wrongKinds = (declared: string) => Object.keys(VALUES).filter((kind) => !RIGHT[declared]?.includes(kind));
    // What lies within a prop that an application has too is read by the same code.
    const tried = props.filter(([prop]) => type === 'SparkApp' || !prop.includes('.') || !OF_APPS.has(prop));
    const complaints = tried.flatMap(([prop, declared]) => wrongKinds(declared).flatMap((kind) => complaint(type, prop, kind)));

    expect(complaints.filter((line) => !TOLERATED.test(line))).toEqual([]);
  });

  test('takes null, as parsed YAML has it, for a prop that is left out', () => {
    const needed = ['cluster', ...Object.keys(GIVEN[type](fixture().chart))];
    const optional = props.map(([prop]) => prop).filter((prop) => !prop.includes('.') && !needed.includes(prop));
    expect(build(type, Object.fromEntries(optional.map((prop) => [prop, null]))).toJson()).toEqual(build(type, {}).toJson());
  });
});

test('a switch may be the text "false"', () => {
  expect(synth({ securityContext: { ensureNonRoot: 'false' } }).pod('driver').spec.securityContext.runAsNonRoot).toBe(false);
  expect(synth({}, { createNamespace: 'false' }).all('Namespace')).toEqual([]);
});

test('fails with no props at all', () => {
  const { chart } = fixture();
  expect(() => new SparkCluster(chart, 'A', undefined as any)).toThrow('[etl/A] image is missing; make it with SparkImage.official()');
  expect(() => new SparkApp(chart, 'B', undefined as any)).toThrow('[etl/B] cluster is missing');
});

test.each([
  [{ executor: { instance: 3 } }, 'executor.instance is no prop, and would be ignored; use instances'],
  [{ driver: { instances: 3 } }, 'driver.instances is no prop, and would be ignored; use one of disruptionBudget, image, cores'],
  [{ submitter: { envVariables: {} } }, 'submitter.envVariables is no prop'],
  [{ securityContext: { runAsUser: 1000 } }, 'securityContext.runAsUser is no prop, and would be ignored; use one of user, group'],
  [{ executor: { cpu: Cpu.millis(500) } }, 'executor.cpu is a Cpu; use an object, such as { request, limit }'],
  [{ submitter: { memory: Size.gibibytes(1) } }, 'submitter.memory is a Size; use an object, such as { request, limit }'],
  [{ spark_conf: { 'spark.a': '1' } }, 'spark_conf is no prop, and would be ignored; use sparkConf'],
  [{ executors: { instances: 3 } }, 'executors is no prop, and would be ignored; use executor'],
])('fails on what would be ignored: %j', (props, message) => {
  expect(refusal(() => synth(props))).toContain(`[etl/Report] ${message}`);
});

test('a construct that wraps SparkApp may pass its own props along', () => {
  expect(synth({ team: 'data', executors: 3, executor: { instances: 3 } }).properties()['spark.executor.instances']).toBe('3');
});

test('a group of props may be an instance of the user\'s own class', () => {
  class Large {
    public readonly instances = 9;
    public readonly note = 'for the end of the month';
  }
  expect(synth({ executor: new Large() }).properties()['spark.executor.instances']).toBe('9');
});
