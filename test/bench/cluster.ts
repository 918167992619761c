// npm run bench:cluster -- [--rounds 5] [--bursts 3] [--only start|burst|long]. The method is in docs/performance.md.
import './use-lab';
import { parseArgs } from 'util';
import { Chart } from 'cdk8s';
import { figure, median, printMarkdown, printTable, ratioRow, verdict, wholeOption } from './table';
import { probe, Program, Trial, Variant } from './trial';
import { SparkApp, SparkCluster } from '../../src';
import { IN_LAB, PATIENT, PROBE_JAR, sleep } from '../cluster/harness';

/** Long enough to read the submit pod's memory while the application runs. */
const HOLD_SECONDS = 3;
const LEAST_WAIT_SECONDS = 60;
const BURST = 6;
const STEPS = [
  'submitter running', 'driver created', 'driver JVM speaks', 'executor created', 'executor registered', 'first task',
];
const END_STEPS = ['submitter has the result', 'submitter ended', "submitter's pod ended", 'Job Complete'];

/** Apply to first task, against a bare driver's pod. */
const TARGETS: Array<[Variant, number]> =
  [['stock', 1], ['companion', 0.65], ['companion, client mode', 0.5], ['companion, one pod', 0.35]];

const LONG_JOB: Program = {
  jar: 'local:///opt/spark/examples/jars/spark-examples.jar',
  mainClass: 'org.apache.spark.examples.SparkPi',
  args: ['3000'],
  conf: {},
};

const trials = new Set<Trial>();

async function withTrial<T>(body: (trial: Trial) => Promise<T>): Promise<T> {
  const trial = new Trial();
  trials.add(trial);
  try {
    return await body(trial);
  } finally {
    trials.delete(trial);
    await trial.close();
  }
}

/** Runs each variant once a round, beginning each round with another. Returns the samples of a variant and a measure. */
async function interleave(rounds: number, variants: Variant[], measure: (trial: Trial, variant: Variant) => Promise<Record<string, number>>) {
  const results: { variant: Variant; values: Record<string, number> }[] = [];
  const sizes = new Set<string>();
  for (let round = 0; round < rounds; round++) {
    for (const variant of variants.map((_, index) => variants[(index + round) % variants.length])) {
      await withTrial(async (trial) => {
        results.push({ variant, values: { ...await measure(trial, variant), ...trial.timeline() } });
        console.error(`Round ${round + 1}, ${variant}: ${Object.entries(trial.timeline()).map(([what, at]) => `${what} ${at.toFixed(1)}`).join(', ')}`);
        if (!trial.isOnePod && sizes.add(trial.sizes()).size > 1) {
          throw new Error(`the variants differ in their pods' sizes: ${[...sizes].join('; ')}`);
        }
      });
    }
  }
  return (variant: Variant, name: string): number[] => results.filter((result) => result.variant === variant).map((result) => result.values[name]);
}

async function startAndEnd(rounds: number): Promise<string[][]> {
  const variants: Variant[] = ['bare pod', 'by hand', ...TARGETS.map(([variant]) => variant)];
  const of = await interleave(rounds, variants, async (trial, variant) => {
    const weighed = variant === 'by hand' || variant === 'stock';
    await trial.start(variant, probe(weighed ? HOLD_SECONDS : 0));
    await trial.firstTask();
    const memory = weighed ? await trial.submitterMemory() : NaN;
    await trial.finish();
    await trial.readMilestones();
    const ends = Object.fromEntries(END_STEPS.map((step) => [`to ${step}`, trial.seconds('driver ended', step)]));
    return { start: trial.seconds('apply', 'first task'), memory, end: ends['to Job Complete'], ...ends };
  });
  printMarkdown([
    ['Seconds from apply', ...variants],
    ...STEPS.map((step) => [step, ...variants.map((variant) => median(of(variant, step))).map((at) => (Number.isNaN(at) ? '' : at.toFixed(1)))]),
  ]);
  printMarkdown([
    ["Seconds from the driver's exit", 'stock'],
    ...END_STEPS.map((step) => [step, median(of('stock', `to ${step}`)).toFixed(1)]),
  ]);
  const memory = median(of('stock', 'memory'));
  const later = median(of('stock', 'end')) - median(of('by hand', 'end'));
  return [
    ...TARGETS.map(([variant, target]) =>
      ratioRow(`Apply to first task: ${variant}`, of(variant, 'start'), of('bare pod', 'start'), 's', target)),
    ratioRow('Stock, against a Job with spark-submit', of('stock', 'start'), of('by hand', 'start'), 's', 0.85),
    [
      'Memory of the submit pod', figure(of('stock', 'memory'), 'MiB'), figure(of('by hand', 'memory'), 'MiB'),
      `${(memory / median(of('by hand', 'memory'))).toFixed(2)}x`, '15 MiB or less', verdict(memory <= 15),
    ],
    [
      'Driver exit to Job Complete', figure(of('stock', 'end'), 's'), figure(of('by hand', 'end'), 's'),
      `${later < 0 ? '' : '+'}${later.toFixed(2)} s`, '+2 s or less', verdict(later <= 2),
    ],
  ];
}

/** On a small node this measures the processor time that a start takes, where one application alone measures its waits too. */
async function burst(rounds: number): Promise<string[][]> {
  const of = await interleave(rounds, ['bare pod', 'stock', 'companion'], async (trial, variant) => {
    await trial.start(variant, { ...probe(0), conf: { ...probe(0).conf, ...PATIENT } }, BURST);
    await trial.lastResult(BURST);
    return { last: trial.seconds('apply', 'last result') };
  });
  return ([['stock', 1], ['companion', 0.55]] as const).map(([variant, target]) =>
    ratioRow(`Burst of ${BURST}, apply to last result: ${variant} image`, of(variant, 'last'), of('bare pod', 'last'), 's', target));
}

/** Keeps two submit pods waiting throughout `body`: one for a driver that sleeps, and one for that application to finish. */
function withWaitingPods(body: () => Promise<string[][]>): Promise<string[][]> {
  return withTrial(async (trial) => {
    const sleeper = trial.app('companion', probe(86400));
    const chart = Chart.of(sleeper);
    const next = new SparkApp(chart, 'Next', { cluster: chart.node.findChild('Spark') as SparkCluster, entrypoint: PROBE_JAR, after: [sleeper] });
    await trial.apply(trial.space.synth(sleeper));
    await trial.logLine(/^PROBE-READY/);
    const began = Date.now();
    const rows = await body();
    await sleep(Math.max(0, LEAST_WAIT_SECONDS - (Date.now() - began) / 1000));
    const minutes = (Date.now() - began) / 60000;
    const requests = trial.space.requests();
    return [...rows, ...([[sleeper, 'its driver'], [next, 'another application']] as const).map(([app, what]) => {
      const own = requests.filter((event) => event.user.extra?.['authentication.kubernetes.io/pod-name']?.[0].match(`^${app.jobName}-\\w{5}$`));
      if (own.length === 0 || trial.space.jobs.all.some((job) => job.status.active !== 1)) {
        throw new Error(`the submit pod of ${app.jobName} is not waiting, or the audit log does not show it`);
      }
      const count = own.filter((event) => Date.parse(event.requestReceivedTimestamp) >= began).length;
      const rate = count / minutes;
      const counted = `${count} in ${minutes.toFixed(1)} min`;
      return [`API requests while waiting for ${what}`, counted, '', `${rate.toFixed(1)} a minute`, '2 or fewer', verdict(rate <= 2)];
    })];
  });
}

/** The tasks are also timed alone, since a quicker start could hide slower work. */
async function longJob(rounds: number): Promise<string[][]> {
  const of = await interleave(rounds, ['by hand', 'companion'], async (trial, variant) => {
    await trial.start(variant, LONG_JOB);
    await trial.logLine(/Finished task /);
    const began = Date.now();
    await trial.logLine(/^Pi is roughly 3\.14/);
    const work = (Date.now() - began) / 1000;
    await trial.finish();
    return { work, whole: trial.seconds('apply', 'Job Complete') };
  });
  return [
    ratioRow('Long job, apply to Job Complete: companion image', of('companion', 'whole'), of('by hand', 'whole'), 's', 1),
    ratioRow('The same, first to last task', of('companion', 'work'), of('by hand', 'work'), 's', 1),
  ];
}

async function main(): Promise<void> {
  const text = { type: 'string' } as const;
  const options = { rounds: { ...text, default: '5' }, bursts: { ...text, default: '3' }, only: text };
  const { values } = parseArgs({ options });
  const parts = values.only ? [values.only] : ['start', 'burst'];
  if (!['start', 'burst', 'long'].includes(parts[0])) {
    throw new Error(`--only is "${values.only}"; give start, burst or long`);
  }
  const rounds = wholeOption('rounds', values.rounds!);
  const bursts = wholeOption('bursts', values.bursts!);
  if (!IN_LAB) {
    throw new Error("this benchmark needs the lab's audit log and its clock; unset KUBECONFIG");
  }
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.once(signal, () => void Promise.all([...trials].map((trial) => trial.close())).then(() => process.exit(1)));
  }
  if (parts.includes('start')) {
    printTable(await withWaitingPods(() => startAndEnd(rounds)), rounds);
  }
  if (parts.includes('long')) {
    printTable(await longJob(rounds), rounds);
  }
  if (parts.includes('burst')) {
    printTable(await burst(bursts), bursts);
  }
}

main().catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
