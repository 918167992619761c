import { Cron } from 'cdk8s';
import { PersistentVolumeClaim } from 'cdk8s-plus-27';
import { Checkpoint, SparkStreamingApp } from '../../src';
import { fixture, JAR, synth } from '../support';
import { breaches, differences } from './stored';

const edited = (props: object, edit: (find: (kind: string) => any) => void) => {
  const after = synth(props);
  edit((kind) => after.all(kind).filter(({ metadata }) => metadata.name !== 'report.runs').pop());
  return breaches(synth(props).manifests, after.manifests);
};

test.each<[string, object, (find: (kind: string) => any) => void]>([
  ['is gone', {}, (find) => (find('Job').metadata.name += 'x')],
  ['has changed', {}, (find) => (find('Job').spec.backoffLimit = 9)],
  ['has changed', {}, (find) => (find('ConfigMap').data['spark.properties'] += 'a=b')],
  ['has changed', { ui: {} }, (find) => (find('Service').spec.selector.a = 'b')],
  ['has lost the option --app', { schedule: Cron.daily() }, (find) => find('CronJob').spec.jobTemplate.spec.template.spec.containers[0].args.shift()],
])('the comparison of releases sees an object that %s', (words, props, edit) => {
  expect(edited(props, edit)).toEqual([expect.stringContaining(words)]);
});

test('it lets a Role, and what a CronJob runs, change', () => {
  expect(edited({ schedule: Cron.daily() }, (find) => {
    find('Role').rules.pop();
    find('ConfigMap').metadata.name += 'x';
  })).toEqual([]);
});

test("it sees a stream's checkpoint move", () => {
  const [before, after] = ['a', 'b'].map((folder) => {
    const { chart, cluster } = fixture();
    const checkpoint = Checkpoint.fromClaim(PersistentVolumeClaim.fromClaimName(chart, 'Claim', 'state'), folder);
    new SparkStreamingApp(chart, 'Clicks', { cluster, name: 'clicks', entrypoint: JAR, checkpoint });
    return chart.toJson();
  });
  expect(breaches(before, after)).toEqual(['Deployment spark/clicks has changed']);
});

test("the comparison of bytes sees all but the submitter's text", () => {
  const after = synth();
  after.one('ConfigMap', 'spark-submitter').data = {};
  expect(differences(synth().manifests, after.manifests)).toEqual([]);
  after.rules('driver').pop();
  expect(differences(synth().manifests, after.manifests)).toHaveLength(1);
});
