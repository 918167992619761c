import { writeFileSync } from 'fs';
import { join } from 'path';
import { Cron, Size } from 'cdk8s';
import { EnvValue, PersistentVolumeAccessMode, PersistentVolumeClaim, ServiceAccount } from 'cdk8s-plus-27';
import {
  DeployMode,
  Edition,
  Entrypoint,
  EventLog,
  Parameter,
  SparkApp,
  SparkAppProps,
  SparkHistoryServer,
  SparkStreamingApp,
} from '../../../src';
import { RELEASES, treeOf } from '../../releases/commits';
import { expectEveryBeat, GATE, release, scenario, setting, Space, THRIFTY, until } from '../harness';
import { SparkCommand } from '../harness/command';
import { kubeconfigOf, minuteOf } from '../harness/runs';

function apps(space: Space, shared: Partial<SparkAppProps> = {}) {
  const chart = space.chart();
  const cluster = space.cluster(chart, { edition: Edition.V3, deployMode: DeployMode.CLIENT });
  const entrypoint = Entrypoint.pythonCode('import sys; print("ARGS", *sys.argv[1:])');
  const add = (name: string, props: Partial<SparkAppProps> = {}) =>
    new SparkApp(chart, name, { cluster, name, entrypoint, ...shared, ...props });
  return { chart, cluster, add };
}

async function namesOf(space: Space, kind: string): Promise<string[]> {
  return (await space.get(kind, '-l', 'cdk8s-spark/app')).items.map((item: any) => item.metadata.name);
}

function page(url: string): Promise<string> {
  return until(url, async () => {
    const answer = await fetch(url).catch(() => undefined);
    return answer?.ok ? answer.text() : undefined;
  });
}

scenario(
  'the command runs with the rights of a caller, and explains what cannot start',
  { core: true, denied: /caller/ },
  async (space) => {
    const spark = await SparkCommand.in(space);
    const { chart, cluster, add } = apps(space, { onDemand: true });
    const entrypoint = Entrypoint.pythonCode('import sys; print("ARGS \\x1b[2J", *sys.argv[1:]); sys.exit(7)');
    const customer = Parameter.text('customer', { pattern: '[a-z]+' });
    add('export', { entrypoint, args: [customer.value] }).grantRun(
      new ServiceAccount(chart, 'Caller', { metadata: { name: 'caller' } }),
    );
    add('picky', { onDemand: false, nodeSelector: { disk: 'none' } });
    add('refused', { onDemand: false, priorityClassName: 'missing' });
    new SparkStreamingApp(chart, 'Clicks', { cluster, name: 'clicks', entrypoint, nodeSelector: { disk: 'none' } });
    await space.apply(chart);
    const kubeconfig = join(space.folder, 'caller.json');
    writeFileSync(kubeconfig, JSON.stringify(await kubeconfigOf(space, 'caller')));

    expect(await spark.try('run', 'export', '-p', 'customer=ACME')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('export takes:'),
    });
    expect(await spark.try('run', 'export', '-p', 'customer=acme', '--kubeconfig', kubeconfig)).toMatchObject({
      code: 7,
      stdout: expect.stringContaining('ARGS \\u001b[2J acme\n'),
    });
    expect((await spark.try('pause', 'clicks', '--kubeconfig', kubeconfig)).stderr).toBe(
      `error: you lack the right to list cronjobs.batch in the namespace ${space.namespace}\n`,
    );

    const lines = (await spark.do('status')).split('\n');
    expect(lines[1]).toMatch(/^export +on-demand +Failed .* DriverFailed: the driver failed with exit code 7/);
    expect(lines.slice(2, 5)).toEqual([
      expect.stringMatching(/^clicks +stream +Starting .* Unschedulable: 0\/\d+ nodes/),
      expect.stringMatching(/^picky +one-off +Starting .* Unschedulable: 0\/\d+ nodes/),
      expect.stringMatching(/^refused +one-off +Starting .* NoPod: .*no PriorityClass with name missing/),
    ]);
    expect(await spark.do('status', '-A')).toMatch(new RegExp(`^${space.namespace} +export `, 'm'));

    await spark.do('stop', 'picky');
    expect((await spark.status('picky')).state).toBe('Stopped');
    const watch = spark.start('status', '--watch');
    await watch.printed(/^clicks +stream +Starting/m);
    expect((await spark.try('pause', 'clicks')).stderr).toContain('The next apply will undo this');
    await watch.printed(/^clicks +stream +Paused/m);
    await watch.interrupt();
    await spark.do('resume', 'clicks');
    expect((await space.get('deployment', 'clicks')).spec.replicas).toBe(1);
  },
);

scenario('the command backfills a pipeline, and repeats only what failed', { minutes: 30 }, async (space) => {
  const spark = await SparkCommand.in(space);
  // Half a day away, so that the schedule does not fire meanwhile.
  const hour = (new Date().getUTCHours() + 9 + 12) % 24;
  const apply = (badDay: string): Promise<string> => {
    const day = Parameter.scheduledTime('day', { format: '%F' });
    const { chart, add } = apps(space, {
      schedule: Cron.schedule({ minute: '0', hour: String(hour) }),
      timeZone: 'Asia/Tokyo',
      args: [day.value],
    });
    const entrypoint = Entrypoint.pythonCode(
      'import os, sys; print("ARGS", sys.argv[1]); assert sys.argv[1] != os.environ["BAD"], "no data"',
    );
    add('totals', { after: [add('load', { entrypoint, envVariables: { BAD: EnvValue.fromValue(badDay) } })] });
    return space.apply(chart);
  };
  const job = (app: string, day: string): string =>
    `${app}-${minuteOf(`${day}T${String(hour).padStart(2, '0')}:00+09:00`)}`;
  const backfill = ['backfill', 'load', '--from', '2026-02-28', '--to', '2026-03-01', '--downstream'];
  await apply('2026-02-28');
  await spark.do('pause', 'totals');
  expect((await space.get('cronjobs')).items.map((item: any) => item.spec.suspend)).toEqual([true, true]);
  expect(await spark.do('graph')).toMatch(/^1 +load .*\n2 +totals .* load$/m);
  expect(await spark.do(...backfill, '--dry-run')).toContain(`${job('totals', '2026-03-01')}  day=2026-03-01`);
  expect(space.jobs.all).toEqual([]);

  expect(await spark.try(...backfill)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('2 of 4 runs did not succeed'),
  });
  expect(await spark.do('status', 'load')).toMatch(/^STEP +02-28 +03-01\nload +FAILED +ok\ntotals +blocked +ok$/m);
  expect(await spark.do('logs', 'totals', '--run', '2026-03-01')).toContain('ARGS 2026-03-01\n');

  await apply('none');
  expect((await spark.try(...backfill)).stderr).toContain('Created 2 Jobs; 2 succeeded earlier');
  expect(await spark.do('status', 'load')).toMatch(/^load +ok +ok\ntotals +ok +ok$/m);
  expect(space.jobs.all).toHaveLength(6);

  await space.kubectl('delete', 'job', job('load', '2026-02-28'));
  expect(await spark.do('rerun', 'totals', '--run', '2026-02-28')).toContain('ARGS 2026-02-28\n');

  await spark.do('resume', 'load');
  expect((await space.get('cronjobs')).items.map((item: any) => item.spec.suspend)).toEqual([false, false]);
  await spark.do('clean', '--older-than', '0s', '--yes');
  expect(await namesOf(space, 'jobs')).toEqual([job('load', '2026-03-01'), job('totals', '2026-03-01')]);
});

scenario('the command queues a backfill, and stops its runs one by one or all at once', {}, async (space) => {
  const spark = await SparkCommand.in(space);
  const { chart, add } = apps(space);
  add('export', { onDemand: true, entrypoint: GATE, args: [Parameter.scheduledTime('day', { format: '%F' }).value] });
  await space.apply(chart);
  const [first, second] = ['2026-03-01', '2026-03-02'].map((day) => `export-${minuteOf(`${day}T00:00Z`)}`);

  await spark.do('backfill', 'export', '--from', '2026-03-01', '--to', '2026-03-04', '--no-wait');
  await space.logged(first, 'beat 1');
  // The next in line watches for the others.
  await space.logged(second, 'waiting for another run');
  expect(space.pods.all).toHaveLength(2);
  expect(await spark.do('status')).toMatch(/Running +2026-03-01 .* 2 queued/);
  await spark.do('stop', 'export', '--run', '2026-03-04');

  await spark.do('stop', 'export', '--run', first);
  await space.logged(second, 'beat 1');
  await spark.do('stop', 'export', '--all');
  expect((await spark.status('export')).runs.map((run: any) => run.state)).toEqual(Array(4).fill('Stopped'));
  expect((await space.get('jobs', '-l', 'cdk8s-spark/queued')).items).toEqual([]);
});

scenario(
  'the command stops a one-off, runs it again, and cleans its earlier revision',
  { minutes: 30 },
  async (space) => {
    const spark = await SparkCommand.in(space);
    const build = (props: Partial<SparkAppProps>) => {
      const { add } = apps(space);
      const first = add('first');
      return { first, second: add('second', { after: [first], retries: 2, ...props }) };
    };
    const old = build({ entrypoint: GATE });
    await space.apply(old.second);
    await space.logged(old.second, 'beat 1');
    await spark.do('stop', 'second');
    expect(await spark.do('logs', 'second')).toContain('beat 1\n');
    expect(space.pods.all).toHaveLength(2);
    expect((await space.get('job', old.second.jobName)).spec).toMatchObject({ backoffLimit: 2, parallelism: 1 });

    await space.kubectl('delete', 'job', old.first.jobName);
    const again = spark.start('rerun', 'second');
    await again.printed(/beat 1\n/);
    await release(space, await space.pod('driver'));
    expect((await again.ended).code).toBe(0);
    await space.apply(old.second, '--dry-run=server');
    await space.apply(old.second, '--dry-run=server', '--server-side');

    const { second } = build({ runId: 'two', suspend: true });
    await space.apply(second, '-l', 'cdk8s-spark/app=second');
    expect((await spark.try('clean', '--older-than', '0s', '--yes')).stderr).toContain('Kept: 1 earlier revision');
    await spark.do('clean', '--older-than', '0s', '--yes', '--revisions');
    expect(await namesOf(space, 'jobs')).toEqual([second.jobName]);
    expect((await namesOf(space, 'roles,rolebindings')).filter((name) => name.startsWith('second'))).toEqual(
      Array(2).fill(`${second.jobName}-status`),
    );
    expect(await space.apply(second, '-l', 'cdk8s-spark/app=second')).not.toContain('created');
  },
);

scenario(
  'the command follows a retry and an eviction, serves both UIs, and stops a driver',
  { minutes: 30 },
  async (space) => {
    const spark = await SparkCommand.in(space);
    const chart = space.chart();
    const claim = new PersistentVolumeClaim(chart, 'Events', {
      accessModes: [PersistentVolumeAccessMode.READ_WRITE_MANY],
      storage: Size.gibibytes(1),
    });
    const cluster = space.cluster(chart, { edition: Edition.V3, eventLog: EventLog.fromClaim(claim) });
    const entrypoint = Entrypoint.pythonCode(`
import itertools, os, time
if not os.path.exists("/var/spark/events/.tried"):
    open("/var/spark/events/.tried", "w")
    raise SystemExit("the first attempt")
from pyspark.sql import SparkSession
SparkSession.builder.getOrCreate().sparkContext.range(1).count()
for beat in itertools.count():
    print("beat", beat, flush=True)
    time.sleep(1)
`);
    new SparkApp(chart, 'Long', { cluster, name: 'long', entrypoint, onDemand: true, retries: 2 });
    await space.apply(chart);

    const run = spark.start('run', 'long');
    await run.printed(/the first attempt[^]*beat 2\n/);
    await space.kubectl('delete', 'pod', (await space.pod('submitter')).metadata.name);
    await run.printed(/following driver[^]*beat \d+\n/);
    const left = await run.interrupt();
    expect(left).toMatchObject({
      code: 130,
      stderr: expect.stringMatching(/To stop it: +kubectl spark stop long --run long-\S+ --namespace=test-/),
    });
    expectEveryBeat(left.stdout);
    expect((await spark.status('long')).state).toBe('Running');
    expect(await spark.do('logs', 'long', '--attempt', '1')).toContain('the first attempt');
    expect(await spark.do('logs', 'long', '--executor', '1')).toContain('Executor');

    const live = spark.start('ui', 'long');
    const [{ id }] = JSON.parse(await page(`${(await live.printed(/http:\S+/))[0]}api/v1/applications`));
    await live.interrupt();

    await spark.do('stop', 'long');
    expect(await spark.do('logs', 'long')).toContain('beat 2\n');
    expect(space.everyPod('driver')).toHaveLength(2);
    await until('the executor to go', () =>
      space.pods.present.every((pod) => pod.metadata.labels['cdk8s-spark/role'] === 'submitter'),
    );

    new SparkHistoryServer(chart, 'History', { cluster, name: 'history', memory: Size.mebibytes(512) });
    await space.apply(chart);
    await space.kubectl('rollout', 'status', 'deployment/history');
    const past = spark.start('ui', 'long');
    const [url] = await past.printed(/http:\S+/);
    expect(url).toContain(`/history/${id}/`);
    expect(await page(url)).toContain('Spark Jobs');
    await past.interrupt();
  },
);

for (const [index, commit] of RELEASES.slice(0, 2).entries()) {
  scenario(`the command runs, stops and repeats what release ${index + 1} has applied`, {}, async (space) => {
    const spark = await SparkCommand.in(space);
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    const old = require(join(treeOf(commit), 'lib'));
    const chart = space.chart();
    const image = old.SparkImage.fromRegistry(setting('SPARK4_IMAGE'), setting('SPARK4_VERSION'));
    const cluster = new old.SparkCluster(chart, 'Spark', { image, ...THRIFTY, edition: old.Edition?.V2 });
    const entrypoint = old.Entrypoint.pythonCode('import time; print("working", flush=True); time.sleep(3600)');
    const nightly = { cluster, entrypoint, schedule: Cron.annually(), retries: 1 };
    // The first release has no scheduled pipelines.
    const after = index === 0 ? [] : [new old.SparkApp(chart, 'Load', { ...nightly, name: 'load' })];
    new old.SparkApp(chart, 'Totals', { ...nightly, name: 'totals', after });
    await space.apply(chart);

    const run = spark.start('run', 'totals');
    await run.printed(/working/);
    expect(await spark.status('totals')).toMatchObject({ kind: 'scheduled', state: 'Running' });
    await spark.do('stop', 'totals');
    expect(await run.ended).toMatchObject({ code: 1, stderr: expect.stringContaining('Stopped after') });
    expect(await spark.do('logs', 'totals')).toContain('working');
    expect(space.everyPod('driver')).toHaveLength(1);

    await spark.do('rerun', 'totals', '--no-wait');
    expect((await spark.status('totals')).runs).toMatchObject([{ name: space.jobs.all[0].metadata.name, ended: null }]);
  });
}
