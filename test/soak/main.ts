import { randomInt } from 'crypto';
import { readFileSync } from 'fs';
import { cpus } from 'os';
import { parseArgs } from 'util';
import { BLOWS, Case, caseText, Fault, isBlow, isByNumber, jobCount, parseCase, PLAIN, Shape, SPOILS } from './case';
import { Director } from './director';
import { blowSweep, isSlow, newMoments, pairs, randomCase, rehearsals, shuffle, spoilSweep } from './plan';
import { SABOTAGES, tamper } from './sabotage';
import { Stage } from './stage';
import { Tally } from './tally';
import { sleep } from '../cluster/harness/environment';

const { values } = parseArgs({
  options: {
    seed: { type: 'string', default: String(randomInt(1e6)) },
    quick: { type: 'boolean' },
    sweep: { type: 'string' },
    random: { type: 'string' },
    real: { type: 'string' },
    faults: { type: 'string' },
    minutes: { type: 'string' },
    parallel: { type: 'string' },
    replay: { type: 'string', multiple: true },
    break: { type: 'boolean' },
    only: { type: 'string', multiple: true },
  },
});

const SIZES = values.quick
  ? { sweep: 2, random: 8, real: 1, faults: 100, minutes: 60, parallel: 14 }
  : { sweep: 100, random: 48, real: 4, faults: 3000, minutes: 22, parallel: 28 };

function size(name: keyof typeof SIZES): number {
  const given = values[name] ?? String(SIZES[name]);
  if (!/^\d+$/.test(given) || (name === 'parallel' && Number(given) === 0)) {
    throw new Error(`--${name} is "${given}"; give a whole number${name === 'parallel' ? ' from 1' : ''}`);
  }
  return Number(given);
}

/** Far more than any run needs. It only ends a hang. */
const LIMIT_SECONDS = 480;
/** To outlast a hang takes the submitter five minutes. */
const KINDS = [...SPOILS, ...BLOWS].filter((kind) => kind !== 'hang' || !values.quick);
const BRISK = KINDS.filter((kind) => kind !== 'hang');
const MODES = ['cluster', 'client'] as const;
/** What gets each fault at each moment. A sample leaves out the stream. */
const SWEPT: Case[] = [
  PLAIN,
  { ...PLAIN, edition: 'V3' },
  { ...PLAIN, mode: 'client' },
  { ...PLAIN, mode: 'client', shape: 'stream' },
];

/** The runs at random take these in turn. */
const ROTA: Array<Partial<Case>> = [
  { shape: 'group' }, { shape: 'pipeline' }, { shape: 'stream', mode: 'client' }, { shape: 'once', volume: true },
  { shape: 'chain' }, { shape: 'once', mode: 'client' }, { shape: 'once' }, { shape: 'stream', mode: 'client' },
  { shape: 'group', mode: 'client' }, { shape: 'pipeline', mode: 'client' }, { shape: 'group' }, { shape: 'pipeline' },
  { shape: 'chain', mode: 'client' }, { shape: 'once', mode: 'client', volume: true }, { shape: 'group' },
  { shape: 'once' },
];
const PHASES: Record<Shape, string> = {
  once: 'one Job', chain: 'two Jobs', group: 'a group', pipeline: 'a pipeline', stream: 'a stream',
};

const seed = values.seed!;
const stage = new Stage();
const tally = new Tally(seed);
const going = new Set<Director>();

async function perform(phase: string, spec: Case): Promise<Director> {
  const { director, done } = stage.start(spec, { limit: LIMIT_SECONDS * (spec.spark === 'stand-in' ? 1 : 2) });
  going.add(director);
  await done;
  going.delete(director);
  tally.add(`${phase}, ${PHASES[spec.shape]}`, director.run);
  return director;
}

/** With more pods than this to start or stop, the kubelet falls minutes behind, and runs would fail for that alone. */
const MOST_CHANGING_PODS = 16;

/** With more than this for each core, a pod that is told to stop gets too little of one to end in its grace period. */
const MOST_RUNNABLE = 5;

/** A run shows in the load only once its pods have started. */
const SECONDS_BETWEEN_STARTS = 2;

let [runnable, lastStart] = [0, 0];

/** Each call takes a sample of the processes that want a core. Linux's own average is too slow to steer by. */
function isCrowded(): boolean {
  runnable += (parseInt(readFileSync('/proc/loadavg', 'utf8').split(' ')[3]) - runnable) / 5;
  return going.size > 0 && runnable > MOST_RUNNABLE * cpus().length;
}

/** A run that waits out a hang takes no room, and of a run with many Jobs only some work at a time. */
function hasRoom(): boolean {
  const working = [...going].filter(({ run }) => run.forcedWait === 0 || run.isOver);
  const changing = [...going].flatMap(({ run }) => run.pods)
    .filter(({ metadata, status }) => status.phase === 'Pending' || metadata.deletionTimestamp);
  return !isCrowded() && process.uptime() - lastStart > SECONDS_BETWEEN_STARTS
    && changing.length < MOST_CHANGING_PODS
    && working.reduce((sum, { run }) => sum + Math.ceil(jobCount(run.spec) / 2), 0) < size('parallel');
}

/** Starts the next case whenever there is room, until there is none and all have ended. */
async function performAll(next: () => [string, Case] | undefined, more: () => boolean = () => false): Promise<void> {
  for (let idle = false; !idle; await sleep(0.4)) {
    const planned = hasRoom() ? next() : undefined;
    if (planned) {
      lastStart = process.uptime();
      void perform(...planned);
    }
    idle = going.size === 0 && !more();
  }
}

/** One at a time in each mode, beside the others. */
async function realSpark(mode: Case['mode']): Promise<void> {
  for (let index = MODES.indexOf(mode); index < size('real'); index += MODES.length) {
    // In cluster mode, the first is made directly and the second by spark-submit.
    const given: Partial<Case> = index % 4 < 2 ? { spark: '4', edition: 'V3' } : { spark: '3', edition: 'V2' };
    await perform('real Spark', randomCase(`${seed}/real/${index}`, { ...given, mode }, BRISK));
  }
}

/** Rehearses to learn the moments, and returns the cases that put each fault at each. */
async function planSweep(base: Case): Promise<Case[]> {
  // A sample cannot spare the time for the two with a blow.
  const cases = rehearsals(base).slice(0, values.quick ? 2 : undefined);
  const [plain, ...others] = await Promise.all(cases.map((spec) => perform('rehearsal', spec)));
  const share = (faults: Fault[]): Fault[] =>
    shuffle(`${seed}/${caseText(base)}`, faults).slice(0, Math.ceil(faults.length * size('sweep') / 100));
  console.log(`The moments of ${caseText(base)}: ${plain.moments.map(({ name }) => name).join(' ')}`);
  // An Event is posted at the same time as the Job is patched, so a blow at both would be the same run twice.
  const distinct = plain.moments.filter(({ name }) => !name.startsWith('create-events'));
  return [
    ...others.flatMap(({ run: { spec }, moments }) =>
      spoilSweep(spec, share(pairs(newMoments(spec, moments), (kind) => !isBlow(kind) && KINDS.includes(kind))))),
    ...blowSweep(base, share(pairs(distinct, isBlow)), seed, KINDS),
  ];
}

/** The longest go first, so that the machine is busy to the end. The faults in turn go last, for `--minutes` to cut. */
function urgency([phase, spec]: [string, Case]): number {
  if (isSlow(spec)) {
    return 100 + jobCount(spec);
  }
  return phase === 'at random' ? jobCount(spec) : 0;
}

async function soak(): Promise<void> {
  let drawn = 0;
  const draw = (given: Partial<Case>, kinds: Array<Fault['kind']>): [string, Case] =>
    ['at random', randomCase(`${seed}/${drawn++}`, given, kinds, values.quick)];
  let queue: Array<[string, Case]> = [];
  const plan = (cases: Array<[string, Case]>): void => {
    queue = shuffle(seed, [...queue, ...cases]).sort((a, b) => urgency(b) - urgency(a));
    console.log(`${cases.length} more runs are planned`);
  };
  plan(Array.from({ length: size('random') }, (_, index) => draw(ROTA[index % ROTA.length], KINDS)));

  const bases = size('sweep') > 0 ? SWEPT.slice(0, values.quick ? -1 : undefined) : [];
  let preparing = true;
  void Promise.all([
    ...MODES.map(realSpark),
    ...bases.map(async (base) => plan((await planSweep(base))
      .map((spec) => [spec.faults.some(isByNumber) ? 'blows in turn' : 'requests in turn', spec]))),
  ]).then(() => (preparing = false));

  const needed = (): number => size('faults') - tally.faults - [...going].flatMap(({ run }) => run.fired).length;
  await performAll(() => {
    if (needed() <= 0 && process.uptime() > size('minutes') * 60) {
      return undefined;
    }
    if (tally.count > 50 && tally.faults === 0) {
      throw new Error('no fault happens; do the pods reach the proxy?');
    }
    const coming = [...going].filter(({ run }) => !run.isOver)
      .reduce((sum, { run }) => sum + run.spec.faults.length - run.fired.length, 0);
    return queue.shift() ?? (!preparing && needed() > coming / 2 ? draw({}, BRISK) : undefined);
  }, () => preparing || needed() > 0 || (queue.length > 0 && process.uptime() <= size('minutes') * 60));
  if (queue.length > 0) {
    console.log(`${queue.length} planned runs were not started within --minutes ${size('minutes')}`);
  }
}

/** Succeeds if the witness passes each case with the real submitter, and objects to it with the broken one. */
async function proveWitness(): Promise<boolean> {
  const results = await Promise.all((values.only ?? Object.keys(SABOTAGES)).map(async (name, index) => {
    const sabotage = SABOTAGES[name];
    if (!sabotage) {
      throw new Error(`--only is "${name}"; use ${Object.keys(SABOTAGES).join(', ')}`);
    }
    await sleep(index);
    while (!hasRoom()) {
      await sleep(0.4);
    }
    const spec = parseCase(sabotage.replay);
    const limit = sabotage.limit ?? LIMIT_SECONDS;
    const broken = stage.start(spec, { limit, tamper: (folders) => tamper(folders, sabotage) });
    await Promise.all([broken.done, perform('not broken', spec)]);
    const { run } = broken.director;
    const finding = run.findings.find(({ check }) => check === sabotage.check);
    console.log(`${finding ? 'caught' : 'MISSED'} ${name}, which ${sabotage.what}\n  ${sabotage.check}: ${finding?.text}\n  ${tally.keep(run)}`);
    return finding !== undefined;
  }));
  return results.every(Boolean);
}

async function main(): Promise<boolean> {
  const replays = values.replay?.map(parseCase);
  (Object.keys(SIZES) as Array<keyof typeof SIZES>).forEach(size);
  await stage.open();
  console.log(replays ? replays.map(caseText).join('\n') : `Seed ${seed}`);
  let proven = true;
  if (values.break) {
    proven = await proveWitness();
  } else {
    const queue = replays?.map((spec): [string, Case] => ['replay', spec]);
    await (queue ? performAll(() => queue.shift(), () => queue.length > 0) : soak());
  }
  const strays = await stage.strays();
  strays.forEach((name) => console.log(`FAILED: ${name} was left behind, seed ${seed}`));
  tally.print();
  return proven && strays.length === 0 && tally.failed === 0;
}

async function leave(code: number, error?: unknown): Promise<void> {
  if (error) {
    console.error(`The soak stopped, with seed ${seed}:`, error);
    tally.print();
  }
  await stage.close();
  process.exit(code);
}

for (const event of ['SIGINT', 'SIGTERM', 'unhandledRejection', 'uncaughtException']) {
  process.on(event, (cause) => void leave(2, cause));
}
void main().then((passed) => leave(passed ? 0 : 1));
