import { Api, call, Expr, fingerprint, Local, Program, Statement, struct, Struct } from '../code';
import type { Draft, Path, Setting } from '../draft';
import { describe, Note, place } from '../report';
import { durationCode } from '../units';
import type { Variables } from '../variables';

/** The order of props in the code. Others follow, as they were read. */
const ORDER = ('cluster name namespace edition image rbac clusterManager imagePullPolicy imagePullSecrets entrypoint args after deployMode '
  + 'schedule timeZone onDemand jars pyFiles files archives dependencies fetch driver executor instances replicas cores cpu memory '
  + 'memoryOverhead').split(' ');
const LAST = ['podTemplate', 'sparkConf', 'hadoopConf', 'secretSparkConf', 'trustedConfKeys'];

/** What can be said once for driver and executors. Labels and affinity would reach the submit pod too, where they could do harm. */
const BOTH_ROLES = ['envVariables', 'envFromSecrets', 'envFromConfigMaps', 'mounts', 'javaOptions', 'nodeSelector', 'tolerations', 'securityContext'];

/** What can be said once for a cluster's applications, and the maps among these that merge. */
const MERGED = ['driver', 'executor', 'sparkConf', 'hadoopConf', 'secretSparkConf', 'envVariables', 'labels', 'nodeSelector'];
const SHARED = [...MERGED, ...BOTH_ROLES, 'imagePullPolicy', 'imagePullSecrets', 'deployMode', 'retries', 'ttlAfterFinished',
  'dependencies', 'fetch', 's3', 'eventLog', 'queue', 'dynamicAllocation', 'hadoopConfigMap', 'prometheus', 'submitter'];

function treeOf(settings: Setting[], depth: number = 0): Expr {
  const last = settings[settings.length - 1];
  if (last?.at.length === depth) {
    // A copy, since comments are added to it.
    return last.value instanceof Struct ? new Struct(last.value) : last.value;
  }
  const groups = new Map<Path[number], Setting[]>();
  for (const setting of settings.filter(({ at }) => at.length > depth)) {
    const key = setting.at[depth];
    (groups.get(key) ?? groups.set(key, []).get(key)!).push(setting);
  }
  const entries = [...groups].map(([key, group]): [Path[number], Expr] => [key, treeOf(group, depth + 1)]);
  return typeof entries[0]?.[0] === 'number' ? entries.map(([, value]) => value) : new Struct(entries as Array<[string, Expr]>);
}

function ordered(props: Struct): Struct {
  const rank = (key: string): number => (ORDER.includes(key) ? ORDER.indexOf(key) : ORDER.length + 1 + LAST.indexOf(key));
  return new Struct([...props].sort(([a], [b]) => rank(a) - rank(b))
    .map(([key, value]) => [key, (key === 'driver' || key === 'executor') && value instanceof Struct ? ordered(value) : value]));
}

function remove(props: Struct, key: string): Struct {
  const value = props.get(key);
  props.delete(key);
  return value instanceof Struct ? value : new Struct();
}

/** Moves to `target` what all `sources` say alike. */
function hoist(sources: Struct[], target: Struct, keys: string[], merged: string[]): void {
  for (const key of keys.filter((each) => !target.has(each) && sources.every((source) => source.has(each)))) {
    const values = sources.map((source) => source.get(key)!);
    if (new Set(values.map(fingerprint)).size === 1) {
      target.set(key, values[0]);
      sources.forEach((source) => source.delete(key));
    } else if (merged.includes(key)) {
      const [parts, common] = [values as Struct[], new Struct()];
      hoist(parts, common, [...parts[0].keys()], []);
      sources.filter((_, index) => parts[index].size === 0).forEach((source) => source.delete(key));
      if (common.size > 0) {
        target.set(key, common);
      }
    }
  }
}

function propsOf(draft: Draft): Struct {
  const props = treeOf(draft.settings) as Struct;
  const roles = [props.get('driver'), props.get('executor')];
  // Under another cluster manager, executors have no pods for these to reach.
  if (roles.every((role) => role instanceof Struct) && !(props.get('cluster') as Struct | undefined)?.has('clusterManager')) {
    hoist(roles, props, BOTH_ROLES, ['envVariables']);
    ['driver', 'executor'].filter((_, index) => roles[index].size === 0).forEach((role) => props.delete(role));
  }
  if (draft.kind === 'SparkCluster') {
    props.set('clusterManager', call('ClusterManager.standalone', props.get('clusterManager')!));
  }
  return props;
}

export function notesOf(draft: Draft): Note[] {
  const remarks = draft.settings.flatMap(({ remark, from, at }): Note[] => (remark ? [{ kind: 'check', from, reason: remark, at }] : []));
  const notes = new Map([...draft.notes, ...remarks].map((note) => [describe(note), note]));
  return [...notes.values()].sort((a, b) => (a.from.line ?? 0) - (b.from.line ?? 0));
}

/** Puts each note in the object that its field would have been in, or in the nearest that there is. */
function annotate(props: Struct, draft: Draft): Struct {
  for (const note of notesOf(draft)) {
    const [key] = note.at ?? [/\b(driver|executor|sparkConf)(?=\b|Spec)/.exec(note.from.path ?? '')?.[1]];
    const inner = props.get(String(key));
    (inner instanceof Struct ? inner : props).comments.push(describe(note));
  }
  return props;
}

function mostCommon(values: Expr[]): Expr {
  const counts = new Map<string, number>();
  const prints = values.map(fingerprint);
  prints.forEach((print) => counts.set(print, (counts.get(print) ?? 0) + 1));
  return values[prints.reduce((best, print, index) => (counts.get(print)! > counts.get(prints[best])! ? index : best), 0)];
}

function parametersOf({ runValues }: Variables): Map<string, Api> {
  return new Map([...runValues].map(([mark, { name, format, beforeMillis }]) => [mark, format === undefined ? call('Parameter.text', name)
    : call('Parameter.scheduledTime', name, struct({ format, before: beforeMillis ? durationCode(beforeMillis) : undefined }))]));
}

interface Group {
  readonly site: Struct;
  readonly rbac: Struct;
  readonly members: Array<[Draft, Struct]>;
}

/** One cluster for each namespace, identity and cluster manager. With `share`, it also takes what all its applications say alike. */
export function layOut(drafts: Draft[], share: boolean): Program {
  const groups = new Map<string, Group>();
  const entries = drafts.map((draft, index) => {
    const props = propsOf(draft);
    const [site, rbac] = [remove(props, 'cluster'), remove(props, 'rbac')];
    const key = fingerprint([site, rbac, draft.isCluster ? index : -1]);
    const group = groups.get(key) ?? groups.set(key, { site, rbac, members: [] }).get(key)!;
    group.members.push([draft, props]);
    return { draft, props, group };
  });
  const namespaces = new Set(entries.map(({ group }) => group.site.get('namespace')));
  const chartProps = struct({ namespace: namespaces.size === 1 ? [...namespaces][0] : undefined });
  const statements: Statement[] = [];
  const ids = new Set<string>();
  const add = (type: string, wanted: string, props: Struct, draft?: Draft): Local => {
    let id = wanted;
    for (let count = 2; ids.has(id); count++) {
      id = `${wanted}-${count}`;
    }
    ids.add(id);
    statements.push({ type, id, props: draft ? annotate(ordered(props), draft) : ordered(props), comment: draft && `From ${place(draft.from)}` });
    return new Local(id);
  };

  const clusters = new Map([...groups.values()].map((group) => {
    const { site, rbac, members } = group;
    const namespace = chartProps.size > 0 ? undefined : site.get('namespace');
    const props = new Struct([...site].filter(([key]) => key !== 'namespace' || namespace !== undefined));
    props.set('edition', new Api('Edition.V3'));
    if (rbac.size > 0) {
      props.set('rbac', add('SparkRbac', 'Rbac', new Struct([...struct({ namespace }), ...rbac])));
    }
    const [[first, own]] = members;
    if (first.isCluster) {
      return [group, add('SparkCluster', first.id, new Struct([...props, ...own]), first)];
    }
    const image = mostCommon(members.map(([, each]) => each.get('image')!));
    props.set('image', image);
    members.filter(([, each]) => fingerprint(each.get('image')) === fingerprint(image)).forEach(([, each]) => each.delete('image'));
    if (share && members.length > 1 && members.every(([draft]) => draft.kind === 'SparkApp')) {
      hoist(members.map(([, each]) => each), props, SHARED, MERGED);
    }
    return [group, add('SparkCluster', 'Spark', props)];
  }));

  const made = new Map<Draft, Local>();
  for (const { draft, props, group } of entries.filter((entry) => !entry.draft.isCluster)) {
    const namespace = chartProps.size > 0 ? undefined : group.site.get('namespace');
    draft.configMaps.forEach((data, name) => add('ConfigMap', `${draft.id}-files`, struct({ metadata: struct({ name, namespace }), data })));
    const earlier = draft.after.flatMap((each) => made.get(each) ?? []);
    const links = struct({ cluster: clusters.get(group), after: earlier.length > 0 ? earlier : undefined });
    made.set(draft, add(draft.kind, draft.id, new Struct([...links, ...props]), draft));
  }
  return { chartId: drafts[0].id, chartProps, statements, parameters: parametersOf(drafts[0].variables) };
}
