import type { Session } from './session';
import { Failure, Forbidden } from '../../cluster/errors';
import type { Pod } from '../../cluster/objects';
import { containerWithLog } from '../../runs/attempts';
import { isLive, sparkStatus } from '../../runs/pods';
import { oneLine } from '../../views/text';

const STAMPED = /^(\d{4}-\d\d-\d\dT\S+) (.*?)\r?$/s;

const OWN_LINE = 'cdk8s-spark: ';

/** A submit pod that replaces another says this, and then copies the driver's log from its start. */
const TAKING_OVER = `${OWN_LINE}following driver`;

/** Past this many lines of one driver, such a copy is printed again. */
const MOST_REMEMBERED = 200_000;

/** Tries at the log of a pod that has ended, whose node may be gone. */
const MOST_FAILURES = 3;

/** How far the log of one pod has been printed. */
interface Place {
  stamp: string;
  /** The lines with that stamp, since several can share one. */
  count: number;
  /** Standard output and standard error are stamped apart, so an earlier line may have a later stamp than the last. */
  newest: string;
  failures: number;
  done: boolean;
}

/** Prints the logs of a run's pods, each line once, however often a stream breaks or a pod is replaced. */
export class LogPrinter {
  private readonly places = new Map<string, Place>();
  private driverLines: string[] = [];
  private earlierLines: string[] = [];
  /** How many of the earlier pod's lines this one has repeated, while it is doing so. */
  private repeated?: number;

  public constructor(private readonly session: Session) {}

  public skip(pod: Pod): void {
    this.placeOf(pod).done = true;
  }

  public isDone(pod: Pod): boolean {
    return this.places.get(pod.metadata.uid)?.done ?? false;
  }

  public isUnreadable(pod: Pod): boolean {
    return this.placeOf(pod).failures >= MOST_FAILURES;
  }

  /** Prints what is new, and with `follow` what comes until the stream ends. */
  public async print(pod: Pod, follow: boolean): Promise<void> {
    const container = containerWithLog(pod);
    const place = this.placeOf(pod);
    const hasEnded = !isLive(pod) || sparkStatus(pod)?.state?.terminated !== undefined;
    try {
      if (container) {
        await this.copy(pod, container, place, follow && !hasEnded);
      }
      place.done = hasEnded;
      place.failures = 0;
    } catch (error) {
      if (!(error instanceof Failure) || error instanceof Forbidden || !follow) {
        throw error;
      }
      place.failures += 1;
      place.done = hasEnded && this.isUnreadable(pod);
      if (place.failures === MOST_FAILURES) {
        this.session.tell(`The log of ${pod.metadata.name} cannot be read, since ${oneLine(error.message)}`);
      }
    }
  }

  private placeOf({ metadata: { uid } }: Pod): Place {
    if (!this.places.has(uid)) {
      this.places.set(uid, { stamp: '', count: 0, newest: '', failures: 0, done: false });
    }
    return this.places.get(uid)!;
  }

  private async copy(pod: Pod, container: string, place: Place, follow: boolean): Promise<void> {
    const from = { ...place };
    let isOld = from.stamp !== '';
    for await (const line of this.session.cluster.log({
      pod: pod.metadata.name,
      container,
      follow,
      since: from.stamp,
    })) {
      const [, stamp, text] = STAMPED.exec(line) ?? [];
      if (stamp === undefined) {
        // The kubelet's own words, such as that the container is gone.
        this.session.tell(oneLine(line));
        continue;
      }
      isOld &&= from.count > 0 && stamp <= from.newest;
      if (isOld) {
        from.count -= stamp === from.stamp ? 1 : 0;
      } else {
        this.show(text, place.stamp === '');
        place.count = stamp === place.stamp ? place.count + 1 : 1;
        place.stamp = stamp;
        place.newest = stamp > place.newest ? stamp : place.newest;
      }
    }
  }

  private show(text: string, isFirstOfPod: boolean): void {
    if (isFirstOfPod) {
      this.earlierLines = this.driverLines.length > 0 && !this.isRepeating() ? this.driverLines : this.earlierLines;
      this.driverLines = [];
      this.repeated = undefined;
    }
    if (text.startsWith(OWN_LINE)) {
      this.repeated = text.startsWith(TAKING_OVER) ? 0 : this.repeated;
      this.session.print(text);
      return;
    }
    if (this.driverLines.length < MOST_REMEMBERED) {
      this.driverLines.push(text);
    }
    if (this.isRepeating() && this.earlierLines[this.repeated!] === text) {
      this.repeated! += 1;
    } else {
      this.repeated = undefined;
      this.session.print(text);
    }
  }

  private isRepeating(): boolean {
    return this.repeated !== undefined && this.repeated < this.earlierLines.length;
  }
}
