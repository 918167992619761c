// Containers that reach a SharedFolder, in a run's pods and for the command. They run the submitter's store.sh.
import { mountPart } from './parts';
import { MOUNTS, SCRIPTS_VOLUME } from './paths';
import { APP_LABEL, CHECKPOINT_LABEL, Plan, ROLE_LABEL } from './plan';
import { escapeExpansion, keepOnOneNode, Pod, podManifest } from './pod';
import { refuse, show } from '../checks/errors';
import type { CheckedFolder } from '../checks/folder';
import { prettyJson } from '../kubernetes/json';
import { sorted } from '../kubernetes/lists';
import type { ConfigMap, Container, Job, VolumeMount } from '../kubernetes/types';
import { derivedVolumeName } from '../model/mount';
import type { SharedFolder } from '../model/shared-folder';
import { propertiesFile, quoteJavaOption } from '../spark/properties';

const CLAIM_PATH = '/var/spark/store';

/** The volumes of the library's that hold libraries, certificates, keys and Hadoop's or Kerberos's files. */
const LOGIN_VOLUMES = /^cdk8s-(dependencies|trust|gcs|hadoop|kerberos|files)$/;

/** Others, such as an agent that opens a port, would get in the way of Spark's JVM. */
const NETWORK_OPTION = /^-D(javax\.net|java\.net|java\.security|https?)\./;

/** What a pod for the command lasts if nobody deletes it. */
const ACCESS_SECONDS = 3600;

export interface StoreUse {
  readonly name: string;
  readonly folder: CheckedFolder;
  /** The part of the submitter whose `main` the container runs. */
  readonly part: string;
}

/** How the command reaches a folder: a Job whose pod waits, and what to run in that pod, up to the operation. */
export interface StoreAccess {
  readonly job: Job;
  readonly command: string[];
}

export function checkFolder(folder: SharedFolder, prop: string): SharedFolder {
  if (typeof folder._resolveFolder !== 'function') {
    refuse(prop, `is ${show(folder)}; make it with SharedFolder.fromUri() or fromClaim()`);
  }
  return folder;
}

export function readFolder(plan: Plan, folder: SharedFolder, prop: string, defaultFolder: string): CheckedFolder {
  const checked = checkFolder(folder, prop)._resolveFolder(prop, plan.namespace, defaultFolder);
  if ('uri' in checked && checked.uri.startsWith('file:')) {
    refuse(prop, `is ${show(checked.uri)}, which the command could not reach; use SharedFolder.fromClaim()`);
  }
  return checked;
}

/** Whether a mount may hold a login or a library. Volumes for data stay out, since only one node may have them. */
function mayHoldLogin(pod: Pod, { name, mountPath, readOnly }: VolumeMount): boolean {
  const { secret, configMap, projected, csi, emptyDir, persistentVolumeClaim } =
    pod.spec.volumes.find((volume) => volume.name === name) ?? {};
  if (name.startsWith('cdk8s-') && !persistentVolumeClaim) {
    return LOGIN_VOLUMES.test(name);
  }
  const isScratch = name.startsWith('spark-local-dir-') || ['/tmp', '/dev/shm'].includes(mountPath);
  return !isScratch && Boolean(readOnly || secret || configMap || projected || csi || emptyDir);
}

/** The properties of the small JVM that reaches a URI. Those from Secrets are added in the pod. */
function hadoopProperties({ settings, javaOptions }: Plan, pod: Pod): string {
  const options = [...javaOptions, ...pod.settings.flatMap((level) => level.javaOptions)]
    .filter((option) => NETWORK_OPTION.test(option));
  const role = pod.role === 'executor' ? 'executor' : 'driver';
  return propertiesFile([
    ...sorted(settings.conf).filter(([key]) => /^spark\.(hadoop|kerberos)\./.test(key)),
    ['spark.driver.extraClassPath', settings.conf.get(`spark.${role}.extraClassPath`) ?? ''],
    ['spark.driver.extraJavaOptions', options.map(quoteJavaOption).join(' ')],
    ['spark.driver.memory', '192m'],
  ]);
}

function reachUri(plan: Plan, pod: Pod, container: Container): string[] {
  const secrets = sorted(plan.settings.secretConf).filter(([key]) => key.startsWith('spark.hadoop.'));
  const files = Object.fromEntries(secrets.map(([, secret], index) => [index, secret]));
  container.volumeMounts!.push(...pod.main.volumeMounts.filter((mount) => mayHoldLogin(pod, mount)));
  pod.mountSecrets('cdk8s-store-login', files, `${MOUNTS}/secrets`, container);
  pod.setVariable('CDK8S_SPARK_STORE', hadoopProperties(plan, pod), container);
  return secrets.map(([key]) => `--secret=${key}`);
}

/**
 * A container, not yet added, that reaches a folder with the pod's own login and libraries.
 * It copies from the Spark container, so its step comes after the user's templates, and before `security`.
 */
export function storeContainer(plan: Plan, pod: Pod, { name, folder, part }: StoreUse): Container {
  const { image, imagePullPolicy, envFrom, securityContext: security } = pod.main;
  const limits = { memory: 'uri' in folder ? '640Mi' : '256Mi' };
  const resources = { requests: { cpu: '50m', memory: '64Mi' }, limits };
  const env = pod.main.env?.filter((variable) => !variable.name.startsWith('CDK8S_SPARK_'));
  // As the same user, since the two share files.
  const securityContext = { runAsUser: security?.runAsUser, runAsGroup: security?.runAsGroup };
  const container: Container = { name, image, imagePullPolicy, env, envFrom, resources, securityContext, args: [] };
  const options = [mountPart(plan, pod, 'store', container)];
  pod.mount('cdk8s-store-tmp', { emptyDir: {} }, { mountPath: '/tmp' }, container);
  if ('uri' in folder) {
    options.push(`--store.folder=${folder.uri}`, ...reachUri(plan, pod, container));
  } else {
    const { claimName, folder: subPath, singleNode } = folder;
    const source = { persistentVolumeClaim: { claimName } };
    pod.mount(derivedVolumeName(claimName), source, { mountPath: CLAIM_PATH, subPath }, container);
    options.push(`--store.folder=${CLAIM_PATH}`);
    if (singleNode) {
      keepOnOneNode(pod, claimName);
    }
  }
  pod.runScript(container, pod.image, [part, ...options]);
  container.args!.push(escapeExpansion(mountPart(plan, pod, part, container)));
  return container;
}

function volumesOf(...containers: Container[]): Set<string> {
  return new Set(containers.flatMap(({ volumeMounts = [] }) => volumeMounts.map(({ name }) => name)));
}

/** The init containers that fill a volume of this container, as those that fetch its libraries do. */
function suppliersOf(container: Container, all: Container[]): Container[] {
  const needed = [...volumesOf(container)].filter((name) => name !== SCRIPTS_VOLUME && !name.startsWith('cdk8s-with-'));
  return all
    .filter((other) => !other.command?.includes('--with=store') && needed.some((name) => volumesOf(other).has(name)))
    // Their failure here is no failure of a run, and nobody is to be told of it.
    .map((other) => ({ ...other, command: other.command?.filter((word) => !word.startsWith('--notifications.')) }));
}

/** Makes a pod of its own from a `storeContainer` of the driver. Its step comes after `requestsAndLimits`. */
export function storeAccess({ driver, name }: Plan, containerName: string): StoreAccess {
  const { metadata, spec } = podManifest(driver);
  const own = driver.containers.find((container) => container.name === containerName)!;
  const { [APP_LABEL]: _app, [CHECKPOINT_LABEL]: _checkpoint, ...labels } = metadata.labels!;
  const container = { ...own, name: 'store', command: ['sleep', String(ACCESS_SECONDS)], args: undefined };
  const initContainers = suppliersOf(own, driver.spec.initContainers);
  const used = volumesOf(container, ...initContainers);
  const words = own.command!.map((word) => word.replaceAll('$$', '$'));
  const [bash, script, _part, ...options] = words.slice(words.findIndex((word) => word.endsWith('/main.sh')) - 1);
  const template = {
    metadata: {
      labels: { ...labels, [ROLE_LABEL]: 'store' },
      annotations: { ...metadata.annotations, 'kubectl.kubernetes.io/default-container': 'store' },
    },
    spec: {
      ...spec,
      initContainers,
      containers: [container],
      volumes: driver.spec.volumes.filter((volume) => used.has(volume.name)),
      automountServiceAccountToken: false,
      restartPolicy: 'Never',
      terminationGracePeriodSeconds: 1,
    },
  };
  return {
    job: {
      apiVersion: 'batch/v1',
      kind: 'Job',
      metadata: { name: `${name.slice(0, 48).replace(/-+$/, '')}-store`, labels: { [ROLE_LABEL]: 'store' } },
      spec: { backoffLimit: 0, activeDeadlineSeconds: ACCESS_SECONDS, ttlSecondsAfterFinished: 0, template },
    },
    command: [bash, script, 'remote', ...options, '--'],
  };
}

/** Its name is fixed, so that the command finds it when no Job is left. */
export function storeConfigMap(name: string, access: StoreAccess): ConfigMap {
  const metadata = { name, labels: { [ROLE_LABEL]: 'store' } };
  return { apiVersion: 'v1', kind: 'ConfigMap', metadata, data: { 'access-v1.json': prettyJson(access) } };
}
