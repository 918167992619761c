import { Construct } from 'constructs';
import { SparkRbac } from './spark-rbac';
import { blame, refuse, show } from '../checks/errors';
import { checkPropNames } from '../checks/known-props';
import { each, flag, made, required } from '../checks/values';
import { Manifest } from '../manifests/manifest';
import { limitRangeManifest, pullSecretManifest, quotaManifest } from '../manifests/namespace';
import { Scripts } from '../manifests/scripts';
import { ClusterManager, Manager } from '../model/cluster-manager';
import { Edition } from '../model/edition';
import { checkImage, SparkImage } from '../model/image';
import type { LimitRangeOptions, QuotaOptions, RegistryCredentials } from '../model/namespace-options';
import type { RunOptions } from '../model/run-options';
import type { SharedFolder } from '../model/shared-folder';
import type { Site } from '../plan/plan';
import { checkFolder } from '../plan/store';
import { containerCaps, quotaCaps } from '../settings/caps';
import { checkEdition, editionHas } from '../settings/editions';
import { checkLayer } from '../settings/layer';
import { credentialFiles, refuseMeaningless } from '../settings/managers';
import { writeNamespaceFirst } from '../wiring/namespace-first';
import { nameOf, namespaceOf } from '../wiring/naming';
import { addStandalone } from '../wiring/standalone';
import { checkIdentities } from '../wiring/workload';

/** Properties for `SparkCluster`. Those that an application has too are defaults for the cluster's applications and servers. */
export interface SparkClusterProps extends RunOptions {
  /** The image of every pod that names no other. */
  readonly image: SparkImage;

  /**
   * Which defaults apply. Give a new cluster the newest. Moving to another edition runs one-off applications again.
   *
   * @default Edition.V1
   */
  readonly edition?: Edition;

  /**
   * What the names of its objects start with.
   *
   * @default - derived from the construct's path
   */
  readonly name?: string;

  /**
   * The namespace of the cluster and of all that runs in it, whichever chart that is in.
   *
   * @default - the chart's, or else the one that the manifests are applied to
   */
  readonly namespace?: string;

  /**
   * Adds the Namespace itself. Deleting the manifests then deletes everything in it.
   *
   * @default false
   */
  readonly createNamespace?: boolean;

  /**
   * What gives applications their executors.
   *
   * @default ClusterManager.kubernetes()
   */
  readonly clusterManager?: ClusterManager;

  /**
   * Where `cdk8s-spark publish` puts the projects, jars and files that are too large for the manifests.
   * Pods reach a URI with their application's own `s3` settings and libraries.
   *
   * @default - synth refuses code that does not fit
   */
  readonly assetStore?: SharedFolder;

  /**
   * The identities.
   *
   * @default - a new `SparkRbac`
   */
  readonly rbac?: SparkRbac;

  /**
   * Logins to private registries, for a pull Secret that every pod gets.
   *
   * @default - none
   */
  readonly registryCredentials?: RegistryCredentials[];

  /**
   * Adds a ResourceQuota.
   *
   * @default - none
   */
  readonly quota?: QuotaOptions;

  /**
   * Adds a LimitRange.
   *
   * @default - none
   */
  readonly limitRange?: LimitRangeOptions;
}

/** Where applications run and what they share: namespace, image, identity, defaults and cluster manager. */
export class SparkCluster extends Construct {
  /** What the names of its objects start with. */
  public readonly name: string;

  /** The namespace, if it is known at synth. */
  public readonly namespace?: string;

  /** The identities of its pods. */
  public readonly rbac: SparkRbac;

  /** @internal */
  public readonly _site: Site;

  public constructor(scope: Construct, id: string, props: SparkClusterProps) {
    super(scope, id);
    checkPropNames(this, 'SparkClusterProps', props);
    const { path } = this.node;
    const image = blame(path, () => checkImage(props?.image, 'image'));
    if (props.rbac != null && typeof props.rbac._grant !== 'function') {
      blame(path, () => refuse('rbac', `is ${show(props.rbac)}; pass a SparkRbac`));
    }
    this.name = blame(path, () => nameOf(this, props.name));
    this.namespace = blame(path, () => namespaceOf(this, props.namespace ?? props.rbac?.namespace));
    if (blame(path, () => flag(props.createNamespace, 'createNamespace'))) {
      const name = blame(path, () => required(this.namespace, 'namespace', 'createNamespace needs one, here or on the chart'));
      const manifest = { apiVersion: 'v1', kind: 'Namespace', metadata: { name } } as const;
      // Ordering charts puts numbers before the names of their files.
      const acrossCharts = editionHas(props.edition ?? Edition.V1, 'ordersChartsByNamespace');
      writeNamespaceFirst(new Manifest(this, 'Namespace', manifest, undefined), acrossCharts);
    }
    this.rbac = props.rbac ?? new SparkRbac(this, 'Rbac', { name: this.name, namespace: this.namespace });
    this._site = blame(path, () => this.describe(props));
    blame(path, () => this.addShared(props));
    if (!image.isCompanion) {
      this._addScripts();
    }
    const { manager } = this._site;
    if (manager.kind !== 'kubernetes' && !props.rbac) {
      this.rbac._revokeAll();
    }
    if (manager.kind === 'standalone') {
      blame(path, () => addStandalone(this, manager));
    }
  }

  /** @internal */
  public _addScripts(): Scripts {
    const scripts = this.node.tryFindChild('Submitter') as Scripts | undefined;
    return scripts ?? new Scripts(this, 'Submitter', this._site.scriptsConfigMap, this.namespace);
  }

  private describe(props: SparkClusterProps): Site {
    const { name, namespace } = this;
    const manager = made(props.clusterManager ?? ClusterManager.kubernetes(), 'clusterManager', 'a factory of ClusterManager')._resolve('clusterManager', name);
    const layer = checkLayer(this.node.path, props, namespace);
    this.checkCredentials(manager);
    refuseMeaningless(layer, manager, manager.kind === 'standalone');
    return {
      name,
      namespace,
      edition: checkEdition(props.edition, 'edition'),
      layer,
      manager,
      rbac: checkIdentities(this.rbac, { namespace, manager }),
      pullSecret: each(props.registryCredentials, 'registryCredentials', Boolean).length > 0 ? `${name}-registry` : undefined,
      scriptsConfigMap: `${name}-submitter`,
      assetStore: props.assetStore == null ? undefined : checkFolder(props.assetStore, 'assetStore'),
      quota: quotaCaps(props.quota),
      containerCaps: containerCaps(props.limitRange),
      defaultsCpuLimit: props.limitRange?.defaultCpu?.limit !== undefined,
    };
  }

  private checkCredentials(manager: Manager): void {
    if (manager.kind !== 'kubernetes') {
      return;
    }
    for (const prop of ['credentials', 'driverCredentials'] as const) {
      if (manager[prop]) {
        credentialFiles(this.namespace, manager[prop], `clusterManager.${prop}`);
      }
    }
    if (manager.driverCredentials) {
      required(manager.driverCredentials.caCert, 'clusterManager.driverCredentials.caCert', 'without a service account the driver has no other CA');
    }
  }

  private addShared({ registryCredentials, quota, limitRange }: SparkClusterProps): void {
    const { name, namespace, pullSecret } = this._site;
    if (pullSecret) {
      new Manifest(this, 'PullSecret', pullSecretManifest(pullSecret, registryCredentials!), namespace);
    }
    if (quota) {
      new Manifest(this, 'Quota', quotaManifest(name, this._site.quota), namespace);
    }
    if (limitRange) {
      new Manifest(this, 'LimitRange', limitRangeManifest(name, limitRange), namespace);
    }
  }
}
