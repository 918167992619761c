import { useShell, withBash } from './shell';

// What the cluster scenarios cannot reach, such as IPv6.
withBash('the submitter', () => {
  const { shell } = useShell();

  const IPV6 = { KUBERNETES_SERVICE_HOST: 'fd00::1', KUBERNETES_SERVICE_PORT: '443', CDK8S_SPARK_POD_IP: 'fd00::7' };

  test('brackets IPv6 addresses for a client-mode driver', () => {
    const { stdout } = shell('api::connect; local::write_properties 1; cat "$PROPERTIES"', '', IPV6);

    expect(stdout).toContain('spark.master=k8s://https://[fd00::1]:443\n');
    expect(stdout).toContain('spark.driver.host=[fd00::7]\n');
  });

  test.each([['fd00::1', true], ['10.96.0.1', false]])('asks for an IPv6 Service only where the API server is at %s', (host, wanted) => {
    const code = 'api::connect; OWNED=1 RUN_NAME=x ATTEMPT=0; cat >"$STATE/driver.json"; launch::write_properties; cat "$STATE/run.properties"';
    const { stdout } = shell(code, '{"metadata": {"labels": {}}}', { ...IPV6, KUBERNETES_SERVICE_HOST: host });

    expect(stdout).toContain('waitAppCompletion=false');
    expect(stdout.includes('service.ipFamilies=IPv6')).toBe(wanted);
  });

  test('resumes a log after the last line that it has copied', () => {
    const lines = ['00.100000000Z a', '00.200000000Z b', '00.300000000Z c', '01.000000000Z d'].map((line) => `2026-01-01T00:00:${line}\n`);

    expect(shell('log::skip_seen 2026-01-01T00:00:00.200000000Z{,}', lines.join('')).stdout).toBe(lines.slice(2).join(''));
  });

  test("keeps a command's output and its errors apart, and copies both", () => {
    const code = 'child::run child::terminate tail::keep -- bash -c \'printf half; echo error >&2; echo " a line"; exit 3\'';

    expect(shell(code)).toMatchObject({ status: 3, stdout: 'half a line\n', stderr: 'error\n' });
    const copy = shell('tail::lines').stdout;
    expect([copy.includes('error\n'), copy.replace('error\n', '')]).toEqual([true, 'half a line\n']);
  });

  test('passes each line on, and keeps it, while the log is still open', () => {
    const code = `mkfifo "$STATE/seen"
      { echo "stamp one"; read -r -t 30 <>"$STATE/seen" && echo "stamp two"; } | tail::tee | log::drop_time_stamps |
        { read -r line; until [[ -s $STATE/tail.new ]]; do sleep 0.1; done; echo 1<>"$STATE/seen"; echo "$line"; cat; }`;

    expect(shell(code).stdout).toBe('one\ntwo\n');
  });

  test.each([
    ['is missing', '/proc/nonexistent', '/tmp/home  -Duser.home=/tmp/home'],
    ['is read-only', '/proc/sys', '/proc/sys /tmp/home/.cache'],
    ['can be written to', '/tmp', '/tmp'],
  ])('gives a place for caches to a driver whose home %s', (_, HOME, variables) => {
    expect(shell('env::give_home; echo "$HOME ${XDG_CACHE_HOME-} ${SPARK_SUBMIT_OPTS-}"', '', { HOME }).stdout.trim()).toBe(variables);
  });

  test('keeps the end of a long log in bounded room', () => {
    const { stdout } = shell('seq 500000 | tail::keep; tail::lines | { read -r first; echo "$first $(tail -n 1)"; }; cat "$STATE"/tail* | wc -c');
    const [ends, size] = stdout.split('\n');

    expect(ends).toBe('498001 500000');
    expect(Number(size)).toBeLessThanOrEqual(1024 * 1024);
  });

  test('resumes after the last whole line with a time stamp', () => {
    const log = '2026-01-01T00:00:00.1Z a\nfailed to create fsnotify watcher: too many open files\n2026-01-01T00:00:00.2Z cut sho';

    expect(shell('log::time_stamps "" ""', log).stdout).toBe('2026-01-01T00:00:00.1Z 2026-01-01T00:00:00.1Z\n');
  });

  test.each([
    ['https://rancher.example.com/k8s/clusters/c-1/', 'https://rancher.example.com:443/k8s/clusters/c-1'],
    ['http://proxy', 'http://proxy:80'],
    ['k8s://[fd00::1]:6443/', 'https://[fd00::1]:6443'],
    ['', ''],
  ])('spells the API server %j as Spark needs it', (given, url) => {
    expect(shell('api::server_url "$(cat)"', given)).toMatchObject({ stdout: url, status: url ? 0 : 1 });
  });

  test('fails on an option that it does not know, without showing its value', () => {
    const { status, stderr } = shell('options::parse --app=a --future=secret');

    expect([status, stderr]).toEqual([213, expect.stringMatching(/unknown option --future; .*rebuild/)]);
  });
});
