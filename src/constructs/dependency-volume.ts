import type { Duration } from 'cdk8s';
import { Construct } from 'constructs';
import type { SparkCluster } from './spark-cluster';
import { blame, refuse } from '../checks/errors';
import { checkPropNames } from '../checks/known-props';
import { slug } from '../checks/names';
import { containerPath, wholeNumber } from '../checks/values';
import { forgetHashes } from '../manifests/hash-memo';
import { jobManifest } from '../manifests/job';
import { followRevision } from '../manifests/revision-digest';
import type { Dependency } from '../model/dependency';
import type { FetchOptions } from '../model/fetch';
import type { PodOptions } from '../model/pod-options';
import type { StorageOptions } from '../model/storage-options';
import { artifactsOf, listDependencies, pythonEntries } from '../plan/dependency-list';
import type { Plan, VolumeBinding } from '../plan/plan';
import { contentOf, revisionOf } from '../plan/revision';
import { render } from '../steps';
import { storage } from '../steps/volumes/claim';
import { fetchJob, Fill } from '../steps/volumes/fetch-job';
import { attach } from '../wiring/attach';
import { describeWorkload } from '../wiring/workload';

/** Properties for `DependencyVolume`. The pod options are for the Job that fills it. */
export interface DependencyVolumeProps extends PodOptions, StorageOptions {
  /** The cluster whose applications use it. */
  readonly cluster: SparkCluster;

  /** What it holds. A changed list makes a new revision beside the old one. */
  readonly dependencies: Dependency[];

  /**
   * The name of the claim, and what the names of its other objects start with.
   *
   * @default - derived from the construct's path
   */
  readonly name?: string;

  /**
   * Hands the volume's top folder to the pods' user first, where `fsGroup` does not reach, as on a hostPath.
   * That takes a root init container, so the Job's pod passes Pod Security `baseline` but not `restricted`.
   *
   * @default false
   */
  readonly fixOwnership?: boolean;

  /**
   * Where applications see the folders `jars`, `python` and `files`.
   *
   * @default - `/dependencies/` and the construct's id in lower case
   */
  readonly mountPath?: string;

  /**
   * How and from where dependencies are fetched.
   *
   * @default - as the cluster says
   */
  readonly fetch?: FetchOptions;

  /**
   * After a fill, removes all but this many of the newest revisions, even one that a running application still uses.
   *
   * @default - every revision is kept
   */
  readonly keepRevisions?: number;

  /**
   * The time for the Job that fills it.
   *
   * @default - no limit beyond `fetch.timeout`
   */
  readonly activeDeadline?: Duration;

  /**
   * Change it to fetch the same list again, into a new revision.
   *
   * @default - a list is fetched once
   */
  readonly runId?: string;
}

/** Jars, Python packages and files that a Job fetches once, onto a claim that many pods share. */
export class DependencyVolume extends Construct {
  /** The namespace, if it is known at synth. */
  public readonly namespace?: string;

  /** The name of the claim. */
  public readonly claimName: string;

  /** Where applications see the folders `jars`, `python` and `files`. */
  public readonly mountPath: string;

  /** @internal */
  public readonly _binding: VolumeBinding;

  public constructor(scope: Construct, id: string, props: DependencyVolumeProps) {
    super(scope, id);
    checkPropNames(this, 'DependencyVolumeProps', props);
    let filled!: Fill;
    const plan = blame(this.node.path, () => render(describeWorkload(this, 'fetcher', props, props), (draft) => {
      filled = this.describeFill(draft, props);
      fetchJob(draft, filled);
    }));
    const { claimName, mountPath, revision, singleNode, sources } = filled;
    const revisionDigest = followRevision(this, revision, contentOf(plan, sources));
    const job = blame(this.node.path, () => attach(this, props.cluster, plan, jobManifest(plan), revisionDigest));
    this.namespace = plan.namespace;
    this.claimName = claimName;
    this.mountPath = mountPath;
    const contents = { pythonPath: pythonEntries(sources), artifacts: artifactsOf(sources) };
    this._binding = { claimName, mountPath, revision, revisionDigest, singleNode, ...contents, jobName: () => job.name };
  }

  /** The folder below `revisions/` on the volume that holds this list of dependencies. */
  public get revision(): string {
    return this._binding.revisionDigest.final();
  }

  /** The name of the Job that fills it, hash included. Read it after any JsonPatch, which changes it. */
  public get jobName(): string {
    forgetHashes(this);
    return this._binding.jobName();
  }

  private describeFill(plan: Plan, props: DependencyVolumeProps): Fill {
    const sources = listDependencies(plan);
    if (sources.length === 0) {
      refuse('dependencies', 'is empty; list what the volume is to hold');
    }
    if (props.fetch?.directory !== undefined) {
      refuse('fetch.directory', 'is for the dependencies of an application; use mountPath');
    }
    return {
      ...storage(plan, props),
      sources,
      revision: revisionOf(contentOf(plan, sources)),
      mountPath: containerPath(props.mountPath ?? `/dependencies/${slug(this.node.id) || plan.name}`, 'mountPath'),
      keepRevisions: props.keepRevisions == null ? undefined : wholeNumber(props.keepRevisions, 'keepRevisions', 1),
      fixOwnership: props.fixOwnership,
    };
  }
}
