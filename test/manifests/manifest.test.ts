import { readFileSync } from 'fs';
import { join } from 'path';
import { ApiObject, ApiObjectMetadataDefinition, App, Chart, Cron, IResolver, Lazy, Size } from 'cdk8s';
import { ConfigMap, EnvValue } from 'cdk8s-plus-27';
import { Dependency, DependencyVolume, Entrypoint, SparkApp, SparkCluster, SparkImage } from '../../src';
import { warningsOf } from '../support';

function build(resolvers: IResolver[], colour = 'teal') {
  const app = new App({ resolvers });
  const chart = new Chart(app, 'etl', { namespace: 'spark', labels: { team: 'data' } });
  const cluster = new SparkCluster(chart, 'Spark', { image: SparkImage.official('4.1.2'), createNamespace: true, quota: { pods: 9 } });
  const volume = new DependencyVolume(chart, 'Jars', { cluster, size: Size.gibibytes(1), dependencies: [Dependency.maven('a:b:1')] });
  const settings = new ConfigMap(chart, 'Settings', { data: { colour } });
  const entrypoint = Entrypoint.pythonCode('print(1)');
  const first = new SparkApp(chart, 'First', {
    cluster, entrypoint, args: ['@day'], dependencyVolumes: [volume], envVariables: { COLOUR: EnvValue.fromConfigMap(settings, 'colour') },
  });
  new SparkApp(chart, 'Second', { cluster, entrypoint, after: [first], ui: {} });
  new SparkApp(chart, 'Nightly', { cluster, entrypoint, schedule: Cron.daily() });
  return { app, first, volume };
}

test("the short way to JSON gives the same bytes as cdk8s's own", () => {
  expect(build([]).app.synthYaml()).toBe(build([{ resolve: () => undefined }]).app.synthYaml());
});

test.each<[string, (metadata: ApiObjectMetadataDefinition) => void]>([
  ['a label', (metadata) => metadata.addLabel('a', 'b')],
  ['a lazy annotation', (metadata) => metadata.addAnnotation('a', Lazy.any({ produce: () => 'b' }))],
  ['a finalizer', (metadata) => metadata.addFinalizers('example.com/keep')],
  ['an owner', (metadata) => metadata.addOwnerReference({ apiVersion: 'v1', kind: 'Pod', name: 'a', uid: 'b' })],
  ['another field', (metadata) => metadata.add('generation', 1)],
])('so it does with %s that the user adds', (_, add) => {
  const [short, own] = [[], [{ resolve: () => undefined }]].map((resolvers) => {
    const { app, first } = build(resolvers);
    add(ApiObject.of(first).metadata);
    return app.synthYaml();
  });

  expect(short).toBe(own);
  expect(short).not.toBe(build([]).app.synthYaml());
});

test("an app's resolvers reach the Job, and its hash", () => {
  const day: IResolver = { resolve: (context) => (context.value === '--arg=@day' ? context.replaceValue('--arg=monday') : undefined) };
  const { app, first } = build([day]);

  expect(app.synthYaml()).toContain('--arg=monday');
  expect(first.jobName).not.toBe(build([]).first.jobName);
});

test('a ConfigMap that only a variable refers to is in the hash', () => {
  expect(build([], 'red').first.jobName).not.toBe(build([], 'teal').first.jobName);
});

test("every way to ask for the Job's name gives the one in the manifest", () => {
  const { first } = build([]);
  const job = ApiObject.of(first);

  expect(job.toJson().metadata.name).toMatch(/^etl-first-\w{8}-\w{10}$/);
  expect([job.name, job.metadata.name, first.jobName]).toEqual(Array(3).fill(job.toJson().metadata.name));
});

test('fails on a namespace that an application cannot have', () => {
  const chart = new Chart(new App(), 'etl', { namespace: 'spark' });
  const cluster = new SparkCluster(chart, 'Spark', { image: SparkImage.official('4.1.2') });
  const props = { cluster, entrypoint: Entrypoint.python('/a.py'), namespace: 'other' };

  warningsOf(() => expect(() => new SparkApp(chart, 'Report', props)).toThrow(/\[etl\/Report\] namespace is "other".*set it on the SparkCluster/));
});

test('an application waits for the Job that its volume names', () => {
  const { first, volume } = build([]);

  expect(ApiObject.of(first).toJson().spec.template.spec.containers[0].args).toContain(`--volume=${volume.jobName}`);
});

test("every object and a schedule's Jobs say which version made them, and no pod does", () => {
  const { version } = JSON.parse(readFileSync(join(__dirname, '..', '..', 'package.json'), 'utf8'));
  const ours = build([]).app.charts[0].toJson().filter(({ metadata }) => !metadata.name.includes('settings'));
  const { jobTemplate } = ours.find(({ kind }) => kind === 'CronJob').spec;
  const templates = [jobTemplate, ...ours].map(({ spec, data }) => [spec?.template, data?.['driver.json']]);

  expect(new Set([jobTemplate, ...ours].map(({ metadata }) => metadata.annotations['cdk8s-spark/version']))).toEqual(new Set([version]));
  expect(JSON.stringify(templates)).not.toContain('cdk8s-spark/version');
});
