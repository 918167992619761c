import { spawnSync } from 'child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'fs';
import { dirname, join } from 'path';
import { Size } from 'cdk8s';
import { useShell, withBash } from './shell';
import { synth } from '../support';

const MIB = 2 ** 20;
const withJava = spawnSync('javac', ['--version']).status === 0 ? describe : describe.skip;

const LINE =
  'cdk8s-spark: note: usage in MiB: driver heap 210 of 2048, container 640 of 2432, Python 80; ' +
  'executor heap 300 of 1024, container 700 of 1408, Python 0; managed 90, spill 5; 12 collections; ' +
  'cores 43% busy; 0.0210 core-hours in 63 s';

withBash('what an attempt used', () => {
  const { shell, file } = useShell();

  function write(path: string, text: string): void {
    mkdirSync(dirname(file(path)), { recursive: true });
    writeFileSync(file(path), text);
  }

  function recorded(log: string, message: string = 'the driver succeeded'): any {
    write('spark.properties', synth({ driver: { memory: Size.gibibytes(2) } }).runFiles()['spark.properties']);
    write('tail.new', log);
    expect(shell('usage::write 0 "$(cat)"', message)).toMatchObject({ status: 0, stdout: '', stderr: '' });
    return JSON.parse(readFileSync(file('record-usage'), 'utf8')).usage;
  }

  test('is recorded in this layout, which is a stored format', () => {
    expect(recorded(`before\n2026-04-10T12:00:00.5Z ${LINE}\r\n26/04/10 12:00:01 INFO 7 more\n`)).toEqual({
      asked: {
        'driver.cores': '1',
        'driver.memory': '2048m',
        'driver.memoryOverhead': '384m',
        'executor.cores': '1',
        'executor.instances': '2',
        'executor.memory': '1024m',
        'executor.memoryOverhead': '384m',
      },
      used: {
        driver: { heap: 210, maxHeap: 2048, container: 640, limit: 2432, python: 80 },
        executor: { heap: 300, maxHeap: 1024, container: 700, limit: 1408, python: 0 },
        managed: 90,
        spill: 5,
        collections: 12,
        busy: 43,
        coreHours: 0.021,
        seconds: 63,
      },
    });
  });

  test('is taken from the last line, and from none that is cut short', () => {
    expect(recorded(`${LINE.replace('210', '1')}\n\0\n${LINE}\n`).used.driver.heap).toBe(210);
    expect(recorded(LINE.slice(0, 90))).toEqual({ asked: expect.any(Object) });
  });

  test('names the prop to raise for a driver that was killed and printed nothing', () => {
    const cause = shell('cause::of_driver 137 OOMKilled /dev/null').stdout;

    expect(recorded('', cause)).toEqual({ asked: expect.any(Object), raise: 'driver.memoryOverhead' });
  });

  test.each([
    ['137 OOMKilled', 'executor.memoryOverhead'],
    ['52 Error', 'executor.memory'],
    ['1 Error', undefined],
  ])('tells of an executor that ended with %s in a run that succeeded', (words, prop) => {
    write('executor-words', `${words}\n`);

    expect(recorded(LINE).raise).toBe(prop);
  });

  test('tells of it too in a run that is stopped at its deadline', () => {
    recorded('');
    write('executor-words', '137 OOMKilled\n');
    shell('status::set_stopped expired');

    expect(readFileSync(file('record-usage'), 'utf8')).toContain('"raise":"executor.memoryOverhead"');
  });

  test('names the driver for a task that ran out of heap in one pod', () => {
    write('tail.new', readFileSync(join(__dirname, 'logs', '4-task-out-of-memory.txt'), 'utf8'));
    const cause = (master: string): string =>
      shell(`OPT[master]=${master}; end::with() { echo "$2"; }; drive::end_with_cause 1`).stdout;

    expect(cause('spark://a')).toMatch(/raise executor.memory\b/);
    expect(cause('local[2]')).toMatch(/raise driver.memory\b/);
  });

  test('is not taken for the last output of a driver that failed', () => {
    const { stdout } = shell('cause::of_driver 3 Error /dev/stdin', `no data\n${LINE}\n`);

    expect(stdout).toBe('DriverFailed the driver failed with exit code 3; its last output: no data\n');
  });

  withJava("by the kernel's files", () => {
    const status = (name: string, mebibytes: number): string =>
      `Name:\t${name}\nVmPeak:\t 9000000 kB\nVmHWM:\t ${mebibytes * 1024} kB\nVmRSS:\t 1024 kB\n`;
    const stat = (fields: Record<string, number>): string =>
      Object.entries(fields).map(([name, mebibytes]) => `${name} ${mebibytes * MIB}\n`).join('');

    // Each has 500 MiB in use beside 300 of cached files. One that keeps its peak once had 100 more.
    const cache = { inactive_file: 200, active_file: 100 };
    const v2 = { 'memory.current': `${800 * MIB}\n`, 'memory.stat': stat({ anon: 480, file: 310, ...cache }) };
    const v1 = {
      'memory/memory.usage_in_bytes': `${800 * MIB}\n`,
      'memory/memory.max_usage_in_bytes': `${900 * MIB}\n`,
      'memory/memory.stat': stat({ rss: 480, ...cache, total_inactive_file: 200, total_active_file: 100 }),
    };

    test.each([
      ['cgroup v1', v1, 600],
      ['cgroup v2', { ...v2, 'memory.peak': `${900 * MIB}\n` }, 600],
      ['cgroup v2 before Linux 5.19', v2, 500],
      ['no cgroup', {}, 0],
    ])('is read on %s', (_, files, container) => {
      Object.entries<string>(files).forEach(([name, text]) => write(`root/sys/fs/cgroup/${name}`, text));
      Object.entries({ 7: status('java', 400), 8: status('python3', 70), 9: status('python3.11', 30) })
        .forEach(([process, text]) => write(`root/proc/${process}/status`, text));
      const sizes = '-Dspark.driver.cores=1 -Dspark.driver.memory=512m -Dspark.driver.memoryOverhead=384m';
      // Any program with a main will do. This one fails, and its exit code must stay.
      const java = `java $SPARK_SUBMIT_OPTS ${sizes} -Dcdk8s.spark.root="$0/root" cdk8s.spark.Zone`;
      const result = shell(`guard::command guard main.jar; "\${guard[@]}" bash -c '${java}' "$STATE"`);

      expect(result.status).toBe(1);
      expect(recorded(result.stderr).used.driver).toMatchObject({ maxHeap: 512, container, limit: 896, python: 100 });
    }, 60000);

    test.each([
      ['in one pod', '', 1920, 0],
      ['with executors', '-Dspark.executor.memory=512m', 896, 1536],
    ])('has the off-heap memory in its limit only if it runs the tasks: %s', (_, more, ofDriver, ofExecutor) => {
      const sizes = '-Dspark.driver.cores=1 -Dspark.driver.memory=512m -Dspark.driver.memoryOverhead=384m';
      const java = `java $SPARK_SUBMIT_OPTS ${sizes} -Dspark.memory.offHeap.size=1024m ${more} cdk8s.spark.Zone`;
      const { driver, executor } = recorded(shell(`guard::command guard a.jar; "\${guard[@]}" bash -c '${java}'`).stderr).used;

      expect([driver.limit, executor.limit]).toEqual([ofDriver, ofExecutor]);
    }, 60000);
  });
});
