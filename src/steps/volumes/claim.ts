import { refuse } from '../../checks/errors';
import { labelValue, subdomain } from '../../checks/names';
import { PROPS } from '../../checks/props.generated';
import { nameIn } from '../../checks/references';
import { containerPath, mebibytes, oneOf, quantity, required, struct } from '../../checks/values';
import type { PersistentVolume } from '../../kubernetes/types';
import type { HostPathOptions, StorageOptions } from '../../model/storage-options';
import { Plan, ROLE_LABEL } from '../../plan/plan';

const [MANY, ONCE] = ['ReadWriteMany', 'ReadWriteOnce'];

const labels = { [ROLE_LABEL]: 'fetcher' };

function hostVolume(plan: Plan, host: HostPathOptions, options: StorageOptions, accessMode: string): PersistentVolume {
  const { name, namespace } = plan;
  struct(host, 'hostPath', PROPS.HostPathOptions);
  const capacity = host.capacity ?? options.size!;
  if (mebibytes(capacity, 'hostPath.capacity') < mebibytes(options.size!, 'size')) {
    const [has, needs] = [capacity, options.size!].map((size) => quantity(size, 'size'));
    refuse('hostPath.capacity', `is ${has}, less than the size of ${needs}, so the claim would never bind; raise it`);
  }
  const node = host.nodeName && { key: 'kubernetes.io/hostname', operator: 'In', values: [labelValue(host.nodeName, 'hostPath.nodeName')] };
  return {
    apiVersion: 'v1',
    kind: 'PersistentVolume',
    // Its name is cluster-wide.
    metadata: { name: namespace ? `${namespace}.${name}` : name, labels },
    spec: {
      capacity: { storage: quantity(capacity, 'hostPath.capacity') },
      accessModes: [accessMode],
      storageClassName: options.storageClassName ?? '',
      persistentVolumeReclaimPolicy: 'Retain',
      hostPath: { path: containerPath(host.path, 'hostPath.path'), type: 'DirectoryOrCreate' },
      claimRef: namespace ? { namespace, name } : undefined,
      nodeAffinity: node ? { required: { nodeSelectorTerms: [{ matchExpressions: [node] }] } } : undefined,
    },
  };
}

/** Adds the claim and the volume that `options` ask for, and says how pods can mount it. */
export function storage(plan: Plan, options: StorageOptions): { claimName: string; singleNode: boolean } {
  const { claim, hostPath } = options;
  const known = (claim as { accessModes?: string[] } | undefined)?.accessModes;
  const preferred = known?.length ? [MANY, ONCE].find((mode) => known.includes(mode)) ?? known[0] : hostPath ? ONCE : MANY;
  const accessMode = oneOf<string>(options.accessMode ?? preferred, [MANY, ONCE], 'accessMode');
  const singleNode = accessMode === ONCE;
  if (claim) {
    for (const prop of (['size', 'storageClassName', 'hostPath'] as const).filter((name) => options[name] != null)) {
      refuse(prop, 'is for a new claim, but claim is set; keep one of the two');
    }
    return { claimName: nameIn(plan.namespace, claim, 'claim', 'PersistentVolumeClaim'), singleNode };
  }
  const size = quantity(required(options.size, 'size', 'give the size of a new claim, or an existing claim'), 'size');
  const storageClassName = options.storageClassName && subdomain(options.storageClassName, 'storageClassName');
  if (hostPath) {
    plan.objects.Volume = hostVolume(plan, hostPath, options, accessMode);
  }
  plan.objects.Claim = {
    apiVersion: 'v1',
    kind: 'PersistentVolumeClaim',
    metadata: { name: plan.name, labels },
    spec: {
      accessModes: [accessMode],
      resources: { requests: { storage: size } },
      // An empty class keeps the default one from provisioning another volume.
      storageClassName: storageClassName ?? (hostPath && ''),
      volumeName: plan.objects.Volume?.metadata.name,
    },
  };
  return { claimName: plan.name, singleNode };
}
