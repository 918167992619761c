/** Options that name a ConfigMap or a Job hold its hash, which is compared where that object is. */
const optionNames = (pod: any) => [...new Set(pod.containers[0].args?.map((word: string) => word.split('=')[0]))];

/** A stream that lost its checkpoint's lock or folder would run twice, or start anew. */
function checkpointOf({ metadata, spec }: any): unknown {
  const mount = spec.containers[0].volumeMounts.find(({ mountPath }: any) => mountPath === '/var/spark/checkpoint');
  return [metadata.labels['cdk8s-spark/checkpoint'], mount];
}

/** What of an object users have stored, and an upgrade must leave as it is. */
function storedPart({ kind, spec, data, binaryData, immutable, roleRef }: any): unknown {
  switch (kind) {
    case 'Job': case 'PersistentVolumeClaim': case 'PersistentVolume': return spec;
    case 'ConfigMap': return immutable && { data, binaryData };
    case 'RoleBinding': return roleRef;
    case 'Deployment': return [spec.selector, checkpointOf(spec.template)];
    default: return spec?.selector ?? spec?.podSelector;
  }
}

/** What an upgrade from the manifests `before` to those `after` would break. Roles, CronJobs, servers and the submitter's text may change. */
export function breaches(before: any[], after: any[]): string[] {
  const idOf = ({ kind, metadata }: any) => `${kind} ${metadata.namespace ?? ''}/${metadata.name}`;
  const now = new Map(after.map((object) => [idOf(object), object]));
  const withJob = new Set(before.filter(({ kind }) => kind === 'Job').map(({ metadata }) => metadata.labels?.['cdk8s-spark/app']));
  const podOf = ({ spec }: any) => (spec?.jobTemplate?.spec ?? spec)?.template?.spec;
  return before.filter(({ immutable, metadata }) => !immutable || withJob.has(metadata.labels?.['cdk8s-spark/app'])).flatMap((object) => {
    const twin = now.get(idOf(object));
    if (!twin) {
      return `${idOf(object)} is gone`;
    }
    if (JSON.stringify(storedPart(object)) !== JSON.stringify(storedPart(twin))) {
      return `${idOf(object)} has changed`;
    }
    const lost = podOf(object) ? optionNames(podOf(object)).filter((name) => !optionNames(podOf(twin)).includes(name)) : [];
    return lost.map((name) => `${idOf(object)} has lost the option ${name}`);
  });
}

/** The first line that differs at all, in content or in order. Only the submitter's text is passed over. */
export function differences(before: any[], after: any[]): string[] {
  const isScripts = ({ metadata }: any) => metadata.labels?.['cdk8s-spark/role'] === 'scripts';
  const [old, now] = [before, after].map((objects) =>
    JSON.stringify(objects.map((object) => (isScripts(object) ? object.metadata.name : object)), null, 1).split('\n'));
  const at = old.findIndex((line, index) => line !== now[index]);
  return at < 0 ? [] : [`${old[at].trim()} is now ${now[at]?.trim()}`];
}
