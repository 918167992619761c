import { Blow, isOnDemand } from './case';
import { ask, MERGE } from './kube';
import { GOING_SECONDS, isLive, Run } from './run';
import { hasArrived, isQueued, outcome, Story } from './story';
import { sleep, tryRun } from '../cluster/harness/environment';
import { sparkState } from '../cluster/harness/space';

/** Deals the faults that hit pods and Jobs. */
export class Striker {
  /** Jobs whose drivers must not end by themselves yet, since a fault is to show that something else ends them. */
  public readonly held = new Set<Story>();
  /** The pods that a fault has hit, by uid. */
  private readonly hit = new Set<string>();

  /** `heard` says whether a pod has made a request whose name starts so. */
  public constructor(private readonly run: Run, private readonly heard: (pod: string, prefix: string) => boolean) {}

  public canDeal(blow: Blow, story: Story): boolean {
    const { spec, stories } = this.run;
    if (story.kind === 'fill' || blow.endsWith('-filler')) {
      // A stream would wait for ever for a volume that has failed.
      return story.kind === 'fill' && blow.endsWith('-filler') && this.target(blow, story) !== undefined
        && !(blow === 'kill-filler' && spec.shape === 'stream');
    }
    const free = !story.deleted && !this.held.has(story);
    // A driver that is half made would never start, and with no Job nobody would be left to remove it.
    const whole = story.unmarked === 0 || story.lives.length > 0;
    if (blow.endsWith('-remake')) {
      return free && (whole || blow === 'delete-remake');
    }
    if (outcome(story)) {
      return false;
    }
    switch (blow) {
      case 'suspend':
      case 'resume':
        return free;
      case 'revise':
        return free && !isOnDemand(spec) && !stories.some(({ revision, deleted }) => revision > 1 || deleted);
      case 'delete':
        return story.kind === 'job' && !story.deleted;
      case 'orphan':
        return story.kind === 'job' && free && whole;
      default:
        return this.target(blow, story) !== undefined && (story.orphaned ? story.lives.length > 0 : !story.deleted);
    }
  }

  /** Succeeds if the blow landed. */
  public async deal(blow: Blow, story: Story): Promise<boolean> {
    switch (blow) {
      case 'suspend':
      case 'resume':
        return this.suspend(blow, story);
      case 'revise':
        return this.revise(story);
      case 'delete':
      case 'orphan':
        return this.remove(blow, story);
      case 'delete-remake':
      case 'orphan-remake':
        return this.remake(blow, story);
      default:
        return this.strikePod(blow, story, this.target(blow, story));
    }
  }

  /** Only a running container can be killed. A driver that has ended can still be removed, with its result. */
  private target(blow: Blow, story: Story): any {
    const [how, role] = blow.replace('filler', 'fetcher').split('-');
    const own = role !== 'driver' || this.run.spec.mode === 'client';
    return this.run.podsOf(story, role).find((pod) => !this.hit.has(pod.metadata.uid) && !pod.metadata.deletionTimestamp
      && (isLive(pod) || (!own && how !== 'kill'))
      && (how !== 'kill' || sparkState(pod).running || role === 'fetcher' || this.heard(pod.metadata.name, '')));
  }

  private async strikePod(blow: Blow, story: Story, { metadata: { name, uid } }: any): Promise<boolean> {
    const path = this.run.pathOfPod(name);
    const preconditions = { uid };
    this.hit.add(uid);
    story.silenced ||= !blow.startsWith('evict') && (blow.endsWith('-submitter') || this.run.spec.mode === 'client');
    if (!blow.endsWith('-submitter')) {
      story.struck.set(uid, blow);
      if (story.unconfirmed) {
        story.unmarked++;
      }
    } else if (blow !== 'evict-submitter' && this.heard(name, 'create-driver') && !this.heard(name, 'watch-driver')) {
      story.unmarked++;
    }
    if (blow.startsWith('evict')) {
      const eviction = { apiVersion: 'policy/v1', kind: 'Eviction', metadata: { name }, deleteOptions: { preconditions } };
      return (await ask('POST', `${path}/eviction`, eviction)).code === 201;
    }
    if (blow.startsWith('force')) {
      return (await ask('DELETE', path, { gracePeriodSeconds: 0, preconditions })).code === 200;
    }
    // A container can make its first request before the kubelet has reported it.
    const container = (): string | undefined => this.run.objects.get(uid)?.status.containerStatuses?.[0].containerID?.replace('containerd://', '');
    return await this.run.within(20, container)
      && (await tryRun('ctr', ['-n', 'k8s.io', 'tasks', 'kill', '--signal', 'SIGKILL', '--all', container()!])).code === 0;
  }

  /** `suspend` waits for everything to stop before it resumes the Job. `resume` does so while the pod is still stopping. */
  private async suspend(blow: Blow, story: Story): Promise<boolean> {
    const { run } = this;
    const role = run.spec.mode === 'cluster' ? 'submitter' : 'driver';
    const set = async (suspend: boolean): Promise<boolean> => {
      const spec = story.kind === 'stream' ? { replicas: suspend ? 0 : 1 } : { suspend };
      return (await ask('PATCH', run.pathOfStory(story), { spec }, MERGE)).code === 200;
    };
    // A Job that suspends itself at the same time may be resumed by another run.
    const queuedBefore = story.queued - Number(isQueued(story));
    const overruled = (): boolean => story.queued > queuedBefore;
    const stopper = run.podsOf(story, role).find((pod) => isLive(pod) && this.heard(pod.metadata.name, ''))?.metadata.uid;
    // Pods too, since a busy kubelet may yet start one that has been deleted.
    const excuse = (): void => [...story.lives, ...run.podsOf(story, 'driver').map((pod) => pod.metadata)]
      .filter(({ uid }) => !story.struck.has(uid)).forEach(({ uid }) => story.struck.set(uid, blow));
    this.held.add(story);
    story.suspensions++;
    const landed = await set(true);
    run.beside((async () => {
      await run.within(GOING_SECONDS, () => outcome(story) || story.deleted || overruled() || run.podsOf(story, role)
        .every((pod) => !isLive(pod) || (blow === 'resume' && pod.metadata.deletionTimestamp)));
      // Between two submit pods nobody is there to stop the driver.
      const answerable = (): boolean => blow === 'suspend' && stopper && !this.hit.has(stopper)
        && !story.deleted && !overruled();
      if (!await run.within(GOING_SECONDS, () => !answerable() || run.running(story).length === 0)) {
        run.findings.push({ check: 'left', text: `${run.running(story)} runs on while ${story.name} is suspended` });
      }
      excuse();
      await set(false);
      run.note(`resumed ${story.name}`);
      await run.within(GOING_SECONDS, () => !stopper || !run.objects.has(stopper) || !isLive(run.objects.get(stopper)));
      if (run.spec.mode === 'cluster') {
        // The submit pod that was stopping may have created one meanwhile.
        excuse();
      }
      this.held.delete(story);
    })());
    return landed;
  }

  private async remove(blow: Blow, story: Story): Promise<boolean> {
    const propagationPolicy = blow.startsWith('orphan') ? 'Orphan' : 'Background';
    story.deleted = outcome(story) ? 'after its end' : 'before its end';
    // A stream's next Deployment adopts what this one leaves, and replaces it.
    story.orphaned = propagationPolicy === 'Orphan' && story.kind === 'job';
    return (await ask('DELETE', this.run.pathOfStory(story), { propagationPolicy })).code === 200;
  }

  private async remake(blow: Blow, story: Story): Promise<boolean> {
    this.held.add(story);
    const landed = await this.remove(blow, story);
    this.run.beside(this.run.remake(story).then((newer) => this.release(story, newer)));
    return landed;
  }

  private async revise(story: Story): Promise<boolean> {
    this.held.add(story);
    // Kubernetes stamps objects to the second, so only then can anyone tell which Job is newer.
    await sleep(1);
    if (story.kind === 'stream') {
      story.deleted = 'before its end';
    }
    this.run.beside(this.release(story, await this.run.apply()));
    return true;
  }

  /** The older driver runs on until the newer Job is seen to wait, or not to. */
  private async release(story: Story, newer: Story[]): Promise<void> {
    await this.run.within(60, () => newer.filter(({ app }) => app === story.app).every(hasArrived));
    this.held.delete(story);
  }
}
