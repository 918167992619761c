import { Chart, Cron, Duration } from 'cdk8s';
import { Secret } from 'cdk8s-plus-27';
import { Dependency, DeployMode, Edition, Notification, SparkConnectServer, SparkStreamingApp } from '../../../src';
import { MADE_BY } from '../../../src/manifests/version';
import { containersOf, fixture, JAR, MODES, named, refusal, synth, warningsOf } from '../../support';

const url = (chart: Chart, key: string = 'url') =>
  ({ secret: (chart.node.tryFindChild('Hooks') as Secret) ?? Secret.fromSecretName(chart, 'Hooks', 'hooks'), key });

const slack = (chart: Chart) => ({ notifications: [Notification.slack(url(chart))] });

describe('notifications', () => {
  test.each(MODES)("in %s mode only the Job's pod gets the URL, from a Secret that may be missing", (deployMode) => {
    const out = synth({ deployMode }, slack);
    const [id, ...events] = out.options('notifications.0')[0].split(' ');

    expect([id, events, out.options('with')]).toEqual([expect.stringMatching(/^slack-[0-9a-f]{8}$/), ['failed', 'recovered'], ['notifications']]);
    expect(named(out.launcher().spec.volumes, 'cdk8s-notifications').projected.sources)
      .toEqual([{ secret: { name: 'hooks', items: [{ key: 'url', path: id }], optional: true } }]);
    expect(JSON.stringify(out.runFiles())).not.toContain('hooks');
    expect(Object.keys(out.one('ConfigMap', 'spark-submitter-notifications').data)).toEqual(['with-notifications.sh']);
    expect(synth({ deployMode }).text).not.toContain('with-notifications');
  });

  test("an application's are added to its cluster's, each receiver once", () => {
    const out = synth((chart) => ({
      expectedDuration: Duration.hours(1),
      notifications: [Notification.slack(url(chart), { onLate: true }), Notification.webhook(url(chart, 'pager'), { onSuccess: true })],
    }), slack);

    expect([0, 1, 2].flatMap((index) => out.options(`notifications.${index}`)).map((words) => words.replace(/-\w+/, '')))
      .toEqual(['slack failed recovered late', 'webhook failed recovered succeeded']);
    expect(synth({ unset: ['notifications'] }, slack).options('with')).toEqual([]);
  });

  test('an init container that can fail the run can tell of it', () => {
    const out = synth({ deployMode: DeployMode.CLIENT, dependencies: [Dependency.maven('org.example:lib:1.0')] }, slack);
    const [fetch] = containersOf(out.launcher());

    expect(fetch.command).toEqual(expect.arrayContaining(['--app=report', '--with=notifications', `--notifications.0=${out.options('notifications.0')}`]));
    expect(fetch.volumeMounts.map(({ name }: any) => name)).toEqual(expect.arrayContaining(['cdk8s-notifications', 'cdk8s-with-notifications']));
  });

  test('a stream has them, and a server has not', () => {
    const { chart, cluster, synth: all } = fixture(slack);
    new SparkStreamingApp(chart, 'Clicks', { cluster, name: 'clicks', entrypoint: JAR });
    new SparkConnectServer(chart, 'Connect', { cluster, name: 'connect', allowUnauthenticated: true });

    expect([all().options('notifications.stream', 'clicks'), all().options('with', 'connect')]).toEqual([['true'], []]);
  });

  test.each<[(chart: Chart) => unknown, RegExp]>([
    [() => 'https://hooks.example.com/T0ken', /^\[etl\/Report\] notifications\[0\] .*Notification.slack\(\) or Notification.webhook\(\)/],
    [() => Notification.slack('https://hooks.example.com/T0ken' as any), /notifications\[0\].url is not a SecretValue/],
    [(chart) => Notification.slack(url(chart), { onSucess: true } as any), /onSucess.*onSuccess/],
    [(chart) => Notification.slack(url(chart), { onLate: 'yes' as any }), /notifications\[0\].onLate is "yes"/],
  ])('fails on a mistake, without showing a URL: %#', (notification, expected) => {
    const message = refusal(() => synth((chart) => ({ notifications: [notification(chart)] })));

    expect(message).toMatch(expected);
    expect(message).not.toContain('T0ken');
  });

  test('warns of onLate without expectedDuration', () => {
    expect(warningsOf(() => synth((chart) => ({ notifications: [Notification.slack(url(chart), { onLate: true })] }))))
      .toEqual([expect.stringContaining('no run is ever late without expectedDuration')]);
  });
});

describe('records', () => {
  test.each([[DeployMode.CLUSTER, 'submitter'], [DeployMode.CLIENT, 'driver']] as const)('in %s mode the %s may patch an empty ConfigMap', (deployMode, account) => {
    const out = synth({ deployMode });

    expect(out.one('ConfigMap', 'report.runs')).toEqual({
      apiVersion: 'v1',
      kind: 'ConfigMap',
      metadata: { name: 'report.runs', namespace: 'spark', annotations: MADE_BY, labels: { 'cdk8s-spark/app': 'report', 'cdk8s-spark/role': 'records' } },
    });
    expect(out.rights(account)).toContain('configmaps:patch');
  });

  test('expectedDuration is on the Job, and runs nothing again', () => {
    const expectedDuration = Duration.minutes(90);
    const { metadata } = synth({}, { expectedDuration }).job();

    expect(metadata).toMatchObject({ name: synth().job().metadata.name, annotations: { 'cdk8s-spark/expected-seconds': '5400' } });
    expect(synth({ expectedDuration, schedule: Cron.daily() }).job().spec.jobTemplate.metadata.annotations)
      .toEqual({ 'cdk8s-spark/expected-seconds': '5400', 'cdk8s-spark/schedule': '0 0 * * * UTC', ...MADE_BY });
    expect(refusal(() => synth({ expectedDuration: Duration.seconds(0) }))).toMatch(/expectedDuration is 0 seconds/);
  });

  test.each([
    [{ schedule: Cron.daily() }, Edition.V2, undefined],
    [{ schedule: Cron.daily() }, Edition.V3, 7],
    [{ schedule: Cron.monthly() }, Edition.V3, 7],
    [{ schedule: Cron.schedule({ minute: '0,30', hour: '*/6,6' }) }, Edition.V3, 56],
    [{ schedule: Cron.everyMinute() }, Edition.V3, 168],
    [{ schedule: Cron.daily(), failedJobsRetained: 0 }, Edition.V3, 0],
  ])('a week of failed Jobs: %#', (props, edition, kept) => {
    expect(synth(props, { edition }).job().spec.failedJobsHistoryLimit).toBe(kept);
  });
});
