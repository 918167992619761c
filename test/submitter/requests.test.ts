import { writeFileSync } from 'fs';
import { job, plain, refusal, sent, statuses } from './server';
import { Answer, Request, useShell, withBash } from './shell';

jest.setTimeout(60000);

const QUOTA = 'Operation cannot be fulfilled on resourcequotas "all": the object has been modified';
const PASSING: Array<[string, Answer]> = [
  ['a conflict at a quota', refusal(409, 'Conflict', QUOTA)],
  ['throttling', [429, 'Too many requests, please try again later.\n']],
  ['a server error', refusal(500, 'InternalError')],
  ['no answer', undefined],
  ['half an answer', [200, '{"metadata": {"uid": "u']],
];

const driverOf = (jobUid: string) => ({ metadata: { name: 'd', uid: 'pod', labels: { 'cdk8s-spark/job': jobUid } } });

/** A server that has a suspended Job, and a driver of the Job with that uid. */
const suspendedWith = (jobUid: string) => (request: Request): Answer => (request.path.startsWith('pods?')
  ? [200, { items: [driverOf(jobUid)] }] : plain(job({ spec: { suspend: true } }))(request));

withBash('the submitter', () => {
  const { shell, talk, file } = useShell();

  describe.each(PASSING)('meets %s at the first try of each request', (_, trouble) => {
    const troubled = (answer: (request: Request) => Answer) => (request: Request, earlier: number) => (earlier === 0 ? trouble : answer(request));

    test('and still takes the lock, copies its files and marks the attempt', async () => {
      writeFileSync(file('account/main.py'), '');
      const code = 'ln -s account "$MOUNTS/pin"; OPT[pin]=files; attempt::identify; turn::await; files::pin; mark::create';
      const seen = new Set<string>();
      const made: string[] = [];
      const { status } = await talk(code, (request) => {
        const key = JSON.stringify(request);
        if (!seen.has(key)) {
          seen.add(key);
          return trouble;
        }
        made.push(request.body?.metadata?.name);
        return plain()(request);
      });

      expect([status, made.filter(Boolean)]).toEqual([0, ['app.lock', 'job.uid.files', 'job.uid-0-20260102000000']]);
    });

    test('and still stops the driver of a suspended Job', async () => {
      const { status, requests } = await talk('DRIVER=d OWNED=1; stage::on driver driver::remove; stop::submit_pod', troubled(suspendedWith('uid')));

      expect([status, sent(requests, 'DELETE', 'pods/d').length, statuses(requests).map(([state]) => state)]).toEqual([143, 2, ['Suspended', 'Suspended']]);
    });
  });

  test.each([
    [`Failure executing: POST at: https://k/api/v1/namespaces/a/pods. Message: ${QUOTA}. Received status: Status(apiVersion=v1, code=409, details=x)`, 0],
    ['Failure executing: POST at: https://k/api/v1/namespaces/a/pods. Message: Too Many Requests. Received status: Status(apiVersion=v1, code=429, x)', 0],
    ['Failure executing: POST at: https://k/api/v1/namespaces/a/pods. Message: Pod is invalid. Received status: Status(apiVersion=v1, code=422, x)', 1],
    // A reply that breaks off, in the words of Spark 3's client and then of Spark 4's.
    ['Operation: [patch] failed.\nCaused by: java.io.IOException\nCaused by: java.io.EOFException', 0],
    ['Operation: [patch] failed.\nCaused by: java.net.ProtocolException: unexpected end of stream', 0],
    ['Operation: [patch] failed.\nCaused by: okhttp3.internal.http2.StreamResetException: stream was reset: CANCEL', 0],
    ['Connection was closed', 0],
    ['Operation: [create] failed.\nCaused by: java.net.ConnectException: Connection refused', 0],
    ['Operation: [create] failed.\nCaused by: javax.net.ssl.SSLHandshakeException: PKIX path building failed', 1],
  ])('knows whether to call spark-submit again after %s', (message, status) => {
    writeFileSync(file('submit.log'), `Exception in thread "main" io.fabric8.kubernetes.client.KubernetesClientException: ${message}\n`);

    expect(shell('launcher::problem').status).toBe(status);
  });

  test.each([400, 403, 422])('says so and goes on when its mark is refused with %d', async (code) => {
    const { status, stderr, requests } = await talk('mark::create; mark::create', () => refusal(code, 'Invalid', 'needs a label'));

    expect([status, stderr, requests.length]).toEqual([0, `cdk8s-spark: could not mark this attempt: ${code} needs a label\n`, 1]);
  });

  describe('with the lock held by a Job', () => {
    const CRON = { metadata: { ownerReferences: [{ kind: 'CronJob', name: 'app' }] } };
    test.each([
      ['that is later, gives up its retry', '20260103000000', {}, 1, 213],
      ['that is later, still takes its first turn', '20260103000000', {}, 0, 0],
      ['that is earlier, retries', '20260101000000', {}, 1, 0],
      ['that does not say when it started, retries', undefined, {}, 1, 0],
      ['of the same CronJob, retries', '20260103000000', CRON, 1, 0],
    ])('%s', async (_, since, more, failed, code) => {
      const lock = { metadata: { labels: { 'cdk8s-spark/lock': 'other', 'cdk8s-spark/since': since }, ownerReferences: [{ name: 'app-2' }] } };
      const { status, requests } = await talk('attempt::identify; turn::await', (request, earlier) => (request.path === 'configmaps' && earlier === 0
        ? refusal(409, 'AlreadyExists') : request.path === 'configmaps/app.lock' ? [200, lock] : plain(job({ ...more, status: { failed } }))(request)));

      expect([status, sent(requests, 'DELETE', 'configmaps').length]).toEqual([code, code ? 0 : 1]);
      expect(statuses(requests)).toEqual(code ? [['Failed', 'Superseded', expect.stringContaining('app-2'), null]] : []);
    });
  });

  test('leaves the lock to a Job that has only lost its submit pod', async () => {
    const lock = { metadata: { labels: { 'cdk8s-spark/lock': 'other' }, ownerReferences: [{ name: 'old' }] } };
    let freed = false;
    const { status, requests } = await talk('DRIVER=d; turn::await', (request, earlier) => {
      freed ||= request.method === 'DELETE';
      return request.path === 'jobs/old' ? [200, job({ metadata: { uid: 'other' }, status: { succeeded: earlier < 2 ? 0 : 1 } })]
        : request.path === 'configmaps' && !freed ? refusal(409, 'AlreadyExists') : request.path === 'configmaps/app.lock' ? [200, lock] : plain()(request);
    });

    expect([status, sent(requests, 'GET', 'jobs/old').length, freed]).toEqual([0, 3, true]);
  });

  test.each([[1, 1, 0], [2, 1, 1], [5, 0, 2]])('with %d failed pods of which the kubelet refused %d, is attempt %d of three', async (failed, refused, attempt) => {
    const items = Array(refused).fill({ status: { phase: 'Failed', reason: 'OutOfcpu' } });
    const { stdout } = await talk('OPT[attempts]=3; attempt::identify; echo "$ATTEMPT"', ({ path }) => [200, path.startsWith('pods') ? { items } : job({ status: { failed } })]);

    expect(stdout).toBe(`uid-${attempt}-20260102000000\n`);
  });

  describe('writes a status', () => {
    test('once for each change, with an Event', async () => {
      const code = 'attempt::identify; status::waiting "for \\"a\\""; status::waiting "for \\"a\\""; wait; status::set_id spark-1; end::with 3 "it broke" DriverFailed';
      const { status, requests } = await talk(code, plain());

      expect(status).toBe(3);
      expect(statuses(requests)).toEqual([['Waiting', null, 'for "a"', null], ['Failed', 'DriverFailed', 'it broke', 'spark-1']]);
      expect(sent(requests, 'POST', 'events').map(({ body }) => [body.involvedObject.uid, body.type, body.reason, body.message]))
        .toEqual([['uid', 'Normal', 'Waiting', 'for "a"'], ['uid', 'Warning', 'Failed', 'DriverFailed: it broke']]);
    });

    test.each([['end::fail', 0, 'Retrying'], ['end::fail', 1, 'Failed'], ['end::give_up', 0, 'Failed']])('for %s after %d failures of two: %s', async (end, failed, state) => {
      const { requests } = await talk(`${end} no`, plain(job({ spec: { backoffLimit: 1 }, status: { failed } })));

      expect(statuses(requests)).toEqual([[state, 'DidNotStart', 'no', null]]);
    });

    test.each([
      [{ spec: { suspend: true } }, ['Suspended', null]],
      [{ spec: { activeDeadlineSeconds: 1 } }, ['Failed', 'DeadlineExceeded']],
    ])('that agrees with a Job with %j, whose driver stopped with code 0', async (more, last) => {
      const { requests } = await talk('end::with 0 done', plain(job(more)));

      expect(statuses(requests).pop()!.slice(0, 2)).toEqual(last);
    });

    test('and goes on without the right, saying so once', async () => {
      const code = 'attempt::identify; status::waiting a; wait; end::with 0 done';
      const { status, stderr } = await talk(code, (request) => (request.method === 'GET' ? plain()(request) : refusal(403, 'Forbidden')));

      expect(status).toBe(0);
      expect(stderr.match(/going on without .*/g)!.sort()).toEqual([
        'going on without Events for the Job: 403 Forbidden', 'going on without the status annotations of the Job: 403 Forbidden',
      ]);
      expect(stderr).toMatch(/done\n$/);
    });
  });

  test('stops the driver of a suspended Job when the signal comes during a watch', async () => {
    const code = `DRIVER=d OWNED=1; stage::on driver driver::remove; trap stop::submit_pod TERM; insist::find x_doc spark pods d
      eval "real_$(declare -f api::exec_curl)"
      api::exec_curl() { if [[ $2 == *watch=true* ]]; then sleep 1; kill $$; exec sleep 5 2>&-; fi; real_api::exec_curl "$@"; }
      api::await_change x_doc`;
    const { status, requests } = await talk(code, suspendedWith('uid'));

    expect([status, sent(requests, 'DELETE', 'pods/d').length]).toEqual([143, 1]);
  });

  test('stops the watcher of executors at any moment, however slow its last work is', async () => {
    const code = `executors::read_log() { [[ ! -e $STATE/stop-watching ]] || sleep 2.1; }
      api::exec_curl() { exec sleep 20; }
      status::set() { :; }
      for delay in 0 0.3; do rm -f "$STATE/stop-watching"; executors::watch a USR1; sleep $delay; executors::stop_watching; echo stopped; done`;

    expect(await talk(code, plain())).toMatchObject({ status: 0, stdout: 'stopped\nstopped\n' });
  });

  test('copies a long log whole and once, over a stream that ends early', async () => {
    const lines = Array.from({ length: 20000 }, (_, index) => `2026-01-01T00:00:00.${String(index).padStart(9, '0')}Z line ${index}\n`);
    const { stdout } = await talk('DRIVER=d; log::copy true; log::finish there; tail::lines | wc -l', ({ path }) =>
      [200, (path.includes('follow=true') ? lines.slice(0, 300) : lines).join('')]);

    expect(stdout).toBe(`${lines.map((_, index) => `line ${index}\n`).join('')}2000\n`);
  });

  test.each([1, 2, 3, 4, 5])('copies each line once if stamps are out of order, and the stream ends after %d', async (cut) => {
    const lines = [1, 4, 5, 2, 3].map((time, index) => `2026-01-01T00:00:00.${time}Z ${index}\n`);
    const { stdout } = await talk('DRIVER=d; log::copy true; log::copy false; log::finish there', ({ path }) =>
      [200, (path.includes('follow=true') ? lines.slice(0, cut) : lines).join('')]);

    expect(stdout).toBe('0\n1\n2\n3\n4\n');
  });

  test('goes on with a log whose copied part has been rotated away', async () => {
    const { stdout } = await talk('DRIVER=d; log::copy true; log::finish there', ({ path }) =>
      [200, path.includes('follow=true') ? '2026-01-01T00:00:00.1Z old\n' : '2026-01-01T00:00:00.2Z new\n']);

    expect(stdout).toBe('old\nnew\n');
  });

  test.each([['whole', '\n', 1], ['cut short', '', 2]])('resumes a log whose last line has 720 KB and is %s', async (_, end, copies) => {
    const log = `2026-01-01T00:00:00.1Z first\n2026-01-01T00:00:01.1Z ${'x'.repeat(720_000)}`;
    const { stdout } = await talk('DRIVER=d; log::copy true; log::finish there', ({ path }) => [200, log + (path.includes('follow=true') ? end : '\n')]);

    expect(stdout.split('\n').map((line) => line.length)).toEqual([5, ...Array(copies).fill(720_000), 0]);
  });

  test('succeeds if the last submit pod recorded that, removed the driver and was killed', async () => {
    const annotations = { 'cdk8s-spark/state': 'Succeeded', 'cdk8s-spark/message': 'the driver succeeded' };
    const { status, requests } = await talk('image::require_spark() { :; }; submit::main', plain(job({ metadata: { annotations } })));

    expect([status, sent(requests, 'POST', '')]).toEqual([0, []]);
  });

  test.each([['uid', 1, 1], ['another', 213, 0]])("removes another Job's driver only while its own Job is there: %s", async (uid, code, deletes) => {
    const { status, requests } = await talk('DRIVER=d ATTEMPT=a; driver::adopt', (request, earlier) => (request.path.startsWith('pods?') && earlier === 0
      ? [200, { items: [{ metadata: { name: 'd', labels: { 'cdk8s-spark/job': 'another' } } }] }] : plain(job({ metadata: { uid } }))(request)));

    expect([status, sent(requests, 'DELETE', 'pods/d').length]).toEqual([code, deletes]);
  });

  describe('spares what belongs to a Job that has taken the name of its own', () => {
    const deleted = (requests: Request[], path: string) => sent(requests, 'DELETE', path).map(({ body }) => body);
    const only = (uid: string) => ({ preconditions: { uid } });

    test.each([['uid', [only('pod')]], ['another', []]])('when it is stopped, and the driver is of Job %s', async (uid, deletes) => {
      const code = 'DRIVER=d OWNED=1; stage::on driver driver::remove; stop::submit_pod';
      const { status, requests } = await talk(code, suspendedWith(uid));

      expect([status, deleted(requests, 'pods/d')]).toEqual([143, deletes]);
    });

    test('when it removes an earlier driver', async () => {
      const { requests } = await talk('DRIVER=d ATTEMPT=a; driver::adopt',
        (request, earlier) => (earlier === 0 ? suspendedWith('earlier') : plain())(request));

      expect(deleted(requests, 'pods/d')).toEqual([only('pod')]);
    });

    test.each([
      ['that it made', 'gang::create', 'another', [only('group')]],
      ['that an earlier submit pod made', ':', 'uid', [{}]],
      ['that it did not make, after its Job has gone', ':', 'another', []],
    ])('with a PodGroup %s', async (_, create, uid, deletes) => {
      writeFileSync(file('podgroup.json'), JSON.stringify({ metadata: { labels: { team: 'etl' } } }, null, 2));
      const { requests } = await talk(`RUN_NAME=job OWNED=1; ${create}; gang::remove`, (request) =>
        (request.method === 'POST' ? [201, { metadata: { uid: 'group' } }] : plain(job({ metadata: { uid } }))(request)));

      expect(deleted(requests, 'podgroups/job')).toEqual(deletes);
    });
  });

  test('removes its own half-made driver when its Job has been deleted without its pods', async () => {
    const items = [{
      metadata: { name: 'd', uid: 'half', labels: { 'cdk8s-spark/attempt': 'a', 'cdk8s-spark/job': 'uid' } },
      spec: { volumes: [{ name: 'spark-conf-volume-driver', configMap: { name: 'never-made' } }] },
      status: { phase: 'Pending' },
    }];
    const { status, requests } = await talk('DRIVER=d ATTEMPT=a; driver::adopt',
      ({ path }) => (path.startsWith('pods') ? [200, { items }] : refusal(404, 'NotFound')));

    expect([status, sent(requests, 'DELETE', 'pods/d').map(({ body }) => body)])
      .toEqual([213, [{ preconditions: { uid: 'half' } }]]);
  });

  test.each([
    ['Pending', { waiting: {} }, 1],
    ['Failed', { terminated: { exitCode: 137, reason: 'ContainerStatusUnknown' } }, 1],
    ['Running', { running: { startedAt: '2020-01-01T00:00:00Z' } }, 0],
    ['Failed', { terminated: { exitCode: 143, reason: 'Error' } }, 0],
  ])('replaces a driver that spark-submit took back only if it never began: %s, %j', async (phase, state, code) => {
    const items = [{
      metadata: { name: 'd', deletionTimestamp: new Date().toISOString(), labels: { 'cdk8s-spark/attempt': 'a' } },
      status: { phase, containerStatuses: [{ name: 'spark', state }] },
    }];
    const { status, requests } = await talk('DRIVER=d ATTEMPT=a; driver::adopt',
      (request, earlier) => (request.path.startsWith('pods?') && earlier === 0 ? [200, { items }] : plain()(request)));

    expect([status, sent(requests, 'DELETE', 'pods/d').length]).toEqual([code, code]);
  });

  test('fails on a driver that is still said to run long after it was deleted', async () => {
    const status = { phase: 'Running', containerStatuses: [{ name: 'spark', state: { running: { startedAt: '2020-01-01T00:00:00Z' } } }] };
    const items = [{ metadata: { name: 'd', uid: '1', deletionTimestamp: '2020-01-02T00:00:00Z' }, spec: { nodeName: 'lost' }, status }];
    const { requests } = await talk('DRIVER=d; follow::driver', (request) => (request.path.startsWith('pods') ? [200, { items }] : plain()(request)));

    expect(statuses(requests)).toEqual([['Failed', 'DriverLost', expect.stringContaining('node lost does not answer'), null]]);
  });
});
