import { CREATED, RecordsServer } from './records-server';
import { refusal, sent } from './server';
import { useShell, withBash } from './shell';

const AWKWARD = 'a "b" \\ $(c) `d` %s\n\t<!channel> é 日本 😀';

const decoded = (entry: string): string => Buffer.from(entry, 'base64').toString();

withBash('the record of a run', () => {
  const { talk } = useShell();
  let server: RecordsServer;
  beforeEach(() => (server = new RecordsServer()));

  // Users have these stored. A change needs a new version, and a reader for both.
  test('has the format of version 1', async () => {
    const annotations = {
      'cdk8s-spark/schedule': '0 3 * * * UTC',
      'cdk8s-spark/time': '1767300000',
      'cdk8s-spark/values': '{"day":"2026-01-01","region":"eu"}',
      'parameter.cdk8s-spark/region': 'eu',
    };
    const code = 'status::set_id spark-1; echo \'{"usage":{"spill":3}}\' >"$STATE/record-usage"; end::with 3 \'no data\' DriverFailed';
    await talk(`${server.start('app-0123456789', annotations)}; ${code}`, server.answer);

    const [[key, entry], ...others] = Object.entries(server.store.binaryData);
    expect([key, others]).toEqual(['20260102000000.app-0123456789.00000000.1', []]);
    expect(decoded(entry).replace(/"written":\d{10},/, '"written":0,').split('\n')).toEqual(expect.arrayContaining([
      '{"version":1,"state":"Failed","reason":"DriverFailed","written":0,"attempt":1,"run":"app-0123456789","uid":"00000000-uid",'
        + `"revision":"0123456789","created":"${CREATED}","started":"${CREATED}","time":"1767300000","schedule":"0 3 * * * UTC",`
        + '"expected-seconds":"","application-id":"spark-1","message":"no data"}',
      '{"values":{"day":"2026-01-01","region":"eu"},"given":{"region":"eu"}}',
      '{"usage":{"spill":3}}',
    ]));
    expect(server.records).toMatchObject([{
      time: 1767300000_000,
      values: { day: '2026-01-01', region: 'eu' },
      given: { region: 'eu' },
      attempts: [{ number: 1, state: 'Failed', applicationId: 'spark-1', extras: { usage: { spill: 3 } } }],
    }]);
  });

  test('does not wait for the last Event, and the pod does', async () => {
    const slowEvent = 'status::post_event() { read -r _ <"$STATE/written"; echo Event; }; mkfifo "$STATE/written"';
    const afterRecord = 'opened() { echo record; timeout 20 tee "$STATE/written" <<<"" >/dev/null; }; stage::on clean opened';
    const code = `${server.start('app-a')}; ${slowEvent}; ${afterRecord}; end::with 3 'no data' DriverFailed 2>&1`;

    expect((await talk(code, server.answer)).stdout).toBe('record\nEvent\ncdk8s-spark: no data\n');
  });

  test('has each attempt, also one whose pod was killed, and its text as it was', async () => {
    const pod = server.start('app-a', { 'parameter.cdk8s-spark/text': AWKWARD }, { spec: { backoffLimit: 2 } });
    await talk(`${pod}; record::write Running '' ''; end::with 3 'say "no" \\ é' DriverFailed`, server.answer);
    server.jobs['app-a'].status.failed = 1;
    await talk(`rm "$STATE"/status-*; ${pod}; record::write Running '' ''`, server.answer);
    server.jobs['app-a'].status.failed = 2;
    await talk(`rm "$STATE"/status-*; ${pod}; end::with 0 fine; `, server.answer);
    // The start of the last attempt arrives after its end.
    server.store.binaryData['20260102000000.app-a.00000000.3-begun'] = Buffer.from(
      decoded(server.store.binaryData['20260102000000.app-a.00000000.3']).replace('Succeeded', 'Running')).toString('base64');

    const [{ attempts, given }] = server.records;
    expect(attempts.map(({ state, message }) => [state, message])).toEqual([['Retrying', 'say "no" \\ é'], ['Lost', undefined], ['Succeeded', 'fine']]);
    expect(given).toEqual({ text: AWKWARD });
  });

  test("has a revision that follows a CronJob's template", async () => {
    const byHand = { 'cronjob.kubernetes.io/instantiate': 'manual' };
    for (const [name, image] of [['app-a', 'one'], ['app-b', 'one'], ['app-c', 'two']]) {
      const spec = { template: { metadata: { labels: { name } }, spec: { containers: [{ image }] } } };
      await talk(`${server.start(name, { ...byHand }, { spec })}; end::with 0 fine`, server.answer);
    }

    const [a, b, c] = server.records.map(({ revision }) => revision);
    expect(a).toMatch(/^[0-9a-f]{10}$/);
    expect([b === a, c === a]).toEqual([true, false]);
  });

  test.each<[string, (job: any) => unknown, string, object]>([
    ['its deadline', (job) => (job.spec.activeDeadlineSeconds = 5), 'stop::submit_pod', { state: 'Failed', reason: 'DeadlineExceeded' }],
    ['a suspension', (job) => (job.spec.suspend = true), 'stop::submit_pod', { state: 'Suspended' }],
    ['a delete', (job) => (job.metadata.deletionTimestamp = CREATED), 'stop::submit_pod', { state: 'Stopped', message: 'the Job was deleted' }],
    ['the command stop', (job) => (job.metadata.annotations['cdk8s-spark/stopped'] = '{}'), 'end::fail gone DriverLost', { state: 'Stopped' }],
  ])('tells of %s', async (_, change, code, expected) => {
    await talk(`${server.start('app-a')}; api::try x_doc 5 home GET pods/change; ${code}`, (request) => {
      if (request.path === 'pods/change') {
        change(server.jobs['app-a']);
      }
      return server.answer(request);
    });

    expect(server.records).toMatchObject([{ attempts: [expected] }]);
  });

  test('is not ended by a submit pod that only makes way for another', async () => {
    const { status, requests } = await talk(`${server.start('app-a')}; stop::submit_pod`, server.answer);

    expect([status, sent(requests, 'PATCH', 'configmaps')]).toEqual([143, []]);
  });

  test('goes without values that are too long, and without a line that is no JSON', async () => {
    const pod = server.start('app-a', { 'parameter.cdk8s-spark/text': 'x'.repeat(3000) });
    await talk(`${pod}; printf '{"usage":%09000d' 1 >"$STATE/record-usage"; end::with 0 fine`, server.answer);

    expect(server.records).toMatchObject([{ lacksValues: true, values: {}, attempts: [{ state: 'Succeeded' }] }]);
    expect(server.records[0].attempts[0].extras).not.toHaveProperty('usage');
    expect(JSON.stringify(server.store.binaryData).length).toBeLessThan(3500);
  });

  test.each([[100, 700, 99], [90, 8000, 65]])('makes room among %d runs of %d bytes', async (runs, bytes, kept) => {
    const keyOf = (run: number): string => `2025010100${String(run).padStart(4, '0')}.app-${run}.abcdef12`;
    for (let run = 0; run < runs; run++) {
      server.store.binaryData[`${keyOf(run)}.1`] = server.store.binaryData[`${keyOf(run)}.2`] = 'A'.repeat(bytes / 2 - 36);
    }
    await talk(`${server.start('app-a')}; end::with 0 fine`, server.answer);

    const left = [...new Set(Object.keys(server.store.binaryData).map((key) => key.replace(/\.\d+$/, '')))];
    const whole = left.filter((run) => server.store.binaryData[`${run}.1`]).slice(0, -1);
    expect(whole).toEqual(Array.from({ length: kept }, (_, index) => keyOf(runs - kept + index)));
    expect(Object.entries(server.store.binaryData).flat().join('').length).toBeLessThanOrEqual(512 * 1024);
    expect(server.records).toHaveLength(1);
  });

  test.each([[403, 1], [404, 0], [422, 1]])('changes no result if the API server answers %d', async (code, lines) => {
    const { status, stderr, requests } = await talk(`${server.start('app-a')}; record::write Running '' ''; end::with 0 fine`,
      (request) => (request.path.startsWith('configmaps') ? refusal(code, 'No') : server.answer(request)));

    expect(status).toBe(0);
    expect(stderr.split('\n').filter((line) => line.includes('going on without a record'))).toHaveLength(lines);
    expect(sent(requests, 'PATCH', 'configmaps')).toHaveLength(2);
  });
});

withBash('a run with an expectedDuration', () => {
  const { talk } = useShell();

  test('is marked late once, and goes on', async () => {
    const server = new RecordsServer();
    const pod = server.start('app-a', { 'cdk8s-spark/expected-seconds': '60' });
    const first = await talk(`${pod}; wait "$LATE_WATCHER"`, server.answer);
    const second = await talk(`${pod}; wait; end::with 0 fine`, server.answer);

    expect(server.jobs['app-a'].metadata.annotations).toMatchObject({ 'cdk8s-spark/late': 'true', 'cdk8s-spark/state': 'Succeeded' });
    expect(sent([...first.requests, ...second.requests], 'POST', 'events').map(({ body }) => [body.type, body.reason]))
      .toEqual([['Warning', 'Late'], ['Normal', 'Succeeded']]);
    expect(server.records).toMatchObject([{ late: true, expected: 60_000 }]);
  });

  test('is not marked if it ends in time', async () => {
    const server = new RecordsServer();
    const pod = server.start('app-a', { 'cdk8s-spark/expected-seconds': '40' }, { status: { startTime: new Date().toISOString() } });
    const { status } = await talk(`${pod}; end::with 0 fine`, server.answer);

    expect([status, server.jobs['app-a'].metadata.annotations['cdk8s-spark/late']]).toEqual([0, undefined]);
    expect(server.records).toMatchObject([{ late: false }]);
  });
});
