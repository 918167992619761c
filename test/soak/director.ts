import { Striker } from './blows';
import { Call } from './call';
import { Blow, BLOWS, Fault, isBlow, isByNumber, Spoil, SPOILS } from './case';
import { DOWNLOAD_SPOILS } from './downloads';
import { Moment } from './plan';
import { Fate } from './proxy';
import { RECEIVER_SPOILS } from './receiver';
import { Run } from './run';
import { Line, newApplicationId } from './stand-in';
import { hasArrived, Life, Story } from './story';
import { sleep } from '../cluster/harness/environment';

/** Faults after which the caller has its answer, and so does not ask again. */
const PASSABLE: Array<Spoil | undefined> = [undefined, 'compact', 'stall'];

/** Plays one case: tells each driver what to do, and sets off each fault at its moment. */
export class Director {
  public readonly moments: Array<Moment & { prefix: string }> = [];
  private readonly armed: Set<Fault>;
  private readonly striker: Striker;
  private readonly passed = new Map<string, number>();
  private readonly calls: Array<Call & { at: number; story: Story }> = [];
  /** How many faults in a row each caller's request has met. */
  private readonly streaks = new Map<string, number>();
  /** The uids of the drivers that spark-submit deleted, since it could not create the rest. */
  private readonly takenBack = new Set<string>();

  public constructor(public readonly run: Run) {
    this.armed = new Set(run.spec.faults);
    this.striker = new Striker(run, (pod, prefix) => this.calls.some((call) => call.pod === pod && call.name.startsWith(prefix)));
  }

  /** A change that a watch reported. */
  public see(object: any, gone: boolean): void {
    if (object.kind !== 'Job') {
      this.run.see(object, gone);
      return;
    }
    const ended = this.run.seeJob(object, gone);
    if (ended && !this.run.isOver) {
      void this.strike(this.reach('ended', ended, []), ended, false);
    }
  }

  /** A request of the Job's pod. Those of a real client-mode driver are Spark's own affair. */
  public async meet(call: Call): Promise<Fate | undefined> {
    const { run } = this;
    const story = await this.storyOf(call.uid);
    if (run.isOver || (call.bySpark && run.spec.mode === 'client')) {
      return undefined;
    }
    this.calls.push({ ...call, at: run.now, story });
    if (call.bySpark && call.name === 'delete-driver') {
      run.podsOf(story, 'driver').forEach(({ metadata }) => this.takenBack.add(metadata.uid));
      this.excuseTakenBack(story);
    }
    return this.fateOf(call, story, SPOILS.filter((kind) => kind !== (call.stream ? 'compact' : 'hang')));
  }

  /** The request of the Job that fills a dependency volume. */
  public download(revision: number): Fate | undefined {
    const story = this.run.stories.find((each) => each.kind === 'fill' && each.revision === revision)!;
    const call = { pod: story.name, name: 'download', line: 'GET dependency' };
    return this.run.isOver ? undefined : this.fateOf(call, story, DOWNLOAD_SPOILS);
  }

  /** A notification. That of a Job has its uid in the id, and that of a stream names its pod. */
  public hear({ id, run: pod, event }: Record<string, string>): { fate?: Fate; keep(): void } | undefined {
    const { run } = this;
    const ofStream = run.storyOf(run.pods.find(({ metadata }) => metadata.name === pod)?.metadata.uid);
    const story = ofStream ?? run.stories.find(({ uid }) => id === `${uid}-${event}`);
    const call = { pod, name: 'notify', line: `POST ${event}` };
    return story && {
      fate: run.isOver ? undefined : this.fateOf(call, story, RECEIVER_SPOILS),
      keep: () => story.told.push(event),
    };
  }

  /** A pod can be heard before the watch has reported it. */
  private async storyOf(pod: string): Promise<Story> {
    if (!await this.run.within(60, () => this.run.storyOf(pod))) {
      throw new Error(`the pod ${pod} of ${this.run.name} belongs to none of its Jobs`);
    }
    return this.run.storyOf(pod)!;
  }

  private fateOf(call: Pick<Call, 'pod' | 'name' | 'line'>, story: Story, spoils: Spoil[]): Fate {
    const { run } = this;
    const moment = this.reach(call.name, story, spoils);
    const asker = `${call.pod} ${call.name}`;
    const streak = this.streaks.get(asker) ?? 0;
    // A request that the run can do without is tried for ten seconds. More faults than this would be an outage.
    const bearable = (kind: Fault['kind']): boolean => streak === 0 || (streak === 1 && kind !== 'stall');
    const spoil = this.take(moment, story, ({ kind, at }) => !isBlow(kind) && (at === moment.name || bearable(kind)));
    const kind = spoil?.kind as Spoil | undefined;
    this.streaks.set(asker, spoil ? streak + 1 : 0);
    if (!PASSABLE.includes(kind)) {
      // A request that is made again is the same moment.
      this.passed.set(story.prefix + call.name, this.passed.get(story.prefix + call.name)! - 1);
    }
    run.note(`${moment.name} by ${call.pod}: ${call.line.slice(0, 330)}`);
    return {
      spoil: kind,
      meanwhile: () => this.strike(moment, story),
      answered: (code, spoilt) => {
        if (call.name === 'create-driver') {
          story.unconfirmed = spoilt && (kind === 'lose' || kind === 'cut');
        } else if (call.name === 'list-driver' && (!spoilt || PASSABLE.includes(kind))) {
          story.unconfirmed = false;
        }
        if (spoilt) {
          this.record(spoil!, moment);
        } else if (code >= 300) {
          run.note(`${moment.name} was answered with ${code}`);
        }
      },
    };
  }

  /** The process of a driver has started. */
  public async drive(line: Line): Promise<void> {
    const { run } = this;
    const [, pod, uid, code, dependency, revision, day, dayVariable] = line.messages[0];
    const life: Life = { pod, uid, began: run.now, got: { code, dependency, revision, day, dayVariable }, lines: [] };
    run.note(`driver ${pod} began with ${Object.values(life.got).filter(Boolean).join(', ')}`);
    line.onEnd(() => {
      life.ended = run.now;
      run.note(`driver ${pod} ended`);
    });
    const story = await this.storyOf(uid);
    story.lives.push(life);
    this.excuseTakenBack(story);
    const print = (): void => {
      const lines = [1, 2, 3].map((step) => `line ${life.lines.length + step} of ${uid}`);
      life.lines.push(...lines);
      line.order('say', ...lines);
    };
    const until = (seconds: number, holds: () => unknown): Promise<boolean> => run.within(seconds, () => !line.open || holds());

    const real = run.spec.spark !== 'stand-in';
    await until(Infinity, () => !real || line.messages[1]);
    life.applicationId = real ? line.messages[1]?.[0] : run.objects.get(uid)?.metadata.labels['spark-app-selector'] ?? newApplicationId();
    for (const turn of ['running', 'ending']) {
      print();
      await until(run.spec.hasty ? 0 : 30, () => this.hasSettled(story, life));
      if (line.open && !run.isOver) {
        await this.strike(this.reach(turn, story, []), story, turn === 'running');
      }
    }
    // So that a Job which should wait for this driver, and does not, is seen beside it.
    await until(run.spec.hasty ? 0 : 60, () => run.stories.every((each) => each.kind !== 'job' || hasArrived(each)));
    await until(Infinity, () => !this.striker.held.has(story) && (story.orphaned || !story.deleted));
    const exit = this.exitOf(story, life);
    if (exit === undefined) {
      // For a kill at the last moment to show.
      await sleep(1);
      life.stays = true;
    } else if (line.open) {
      print();
      this.end(line, life, exit, real);
    }
  }

  /** A driver that Spark takes back though it has begun is as one that is evicted before it could be recorded. */
  private excuseTakenBack(story: Story): void {
    for (const { uid } of story.lives) {
      if (this.takenBack.delete(uid)) {
        story.struck.set(uid, 'evict-driver');
        story.unmarked++;
      }
    }
  }

  private exitOf(story: Story, life: Life): number | undefined {
    const { spec: { exits }, stories } = this.run;
    if (story.kind === 'stream') {
      return exits.slice(0, -1)[stories.flatMap(({ lives }) => lives).filter(({ told }) => told !== undefined).length];
    }
    return exits[Math.min(story.lives.indexOf(life), exits.length - 1)];
  }

  private end(line: Line, life: Life, code: number, real: boolean): void {
    life.told = code;
    this.run.note(`driver ${life.pod} is told to exit with ${code}`);
    if (code === 1) {
      life.cause = `no such table "t_${life.uid.slice(0, 8)}_${Math.round(life.began)}"`;
      line.order(real ? 'raise' : 'warn', ...(real ? [life.cause] : [
        'Exception in thread "main" java.lang.RuntimeException: the step failed',
        '\tat soak.App.main(App.java:1)',
        `Caused by: java.lang.IllegalStateException: ${life.cause}`,
        '\t... 1 more',
      ]));
    }
    line.order('exit', code);
  }

  /** Whether the submitter follows this driver, and has made the requests that it makes meanwhile. */
  private hasSettled(story: Story, life: Life): boolean {
    const calls = this.calls.filter((call) => call.story === story);
    const following = this.run.spec.mode === 'client' || story.orphaned
      || calls.some((call) => call.at > life.began - 1 && call.name === 'log-driver');
    return following && this.run.now > Math.max(life.began, calls.at(-1)?.at ?? 0) + 1.5;
  }

  private reach(event: string, story: Story, spoils: Spoil[]): Moment {
    const what = story.prefix + event;
    this.passed.set(what, (this.passed.get(what) ?? 0) + 1);
    const open = [...spoils, ...BLOWS.filter((blow) => this.striker.canDeal(blow, story))];
    const moment = { name: `${what}.${this.passed.get(what)}`, prefix: story.prefix, open };
    this.moments.push(moment);
    return moment;
  }

  private take(moment: Moment, { prefix }: Story, fits: (fault: Fault) => boolean): Fault | undefined {
    const place = this.moments.filter((each) => each.prefix === prefix).findIndex((each) => each === moment) + 1;
    const due = (fault: Fault): boolean => fault.at === moment.name
      || (isByNumber(fault) && fault.at.startsWith(prefix) && Number(fault.at.slice(prefix.length)) <= place);
    const fault = [...this.armed].find((each) => due(each) && moment.open.includes(each.kind) && fits(each));
    this.armed.delete(fault!);
    return fault;
  }

  private async strike(moment: Moment, story: Story, linger: boolean = true): Promise<void> {
    // A step waits ten minutes for a Job that is gone, so chance alone never takes one away for good.
    const awaited = this.run.stories.some(({ after }) => after === story.name);
    const fits = ({ kind, at }: Fault): boolean => isBlow(kind) && this.striker.canDeal(kind, story)
      && !(awaited && at !== moment.name && ['delete', 'orphan'].includes(kind));
    const fault = this.run.isOver ? undefined : this.take(moment, story, fits);
    if (!fault) {
      return;
    }
    const dealing = this.striker.deal(fault.kind as Blow, story).then((landed) => landed && this.record(fault, moment));
    this.run.beside(dealing);
    await dealing;
    // For the signal to arrive while the caller still waits for this answer.
    await sleep(linger ? 1 : 0);
  }

  private record({ kind }: Fault, moment: Moment): void {
    this.run.fired.push({ kind, at: moment.name });
    this.run.note(`FAULT ${kind} at ${moment.name}`);
  }
}
