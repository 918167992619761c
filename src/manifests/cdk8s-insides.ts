import { ApiObject, App, Chart, ImplicitTokenResolver, LazyResolver, Names, NumberStringUnionResolver, resolve } from 'cdk8s';
import type { Construct, IConstruct } from 'constructs';
import { isLate } from '../kubernetes/late';

// All that leans on what cdk8s does but does not promise. `npm run test:cdk8s` tries it on the oldest and the newest release.

const BUILT_IN_RESOLVERS = [LazyResolver, ImplicitTokenResolver, NumberStringUnionResolver];

/** Whether the app has resolvers of the user's, which may change any value. */
export function hasResolvers(construct: IConstruct): boolean {
  return App.of(construct).resolvers.some((resolver) => !BUILT_IN_RESOLVERS.some((type) => resolver.constructor === type));
}

/** What the app's resolvers make of a value, as if `object` held it. */
export function resolvedIn<T>(object: ApiObject, value: T): T {
  return resolve([], value, object);
}

/**
 * What cdk8s makes of a value if there are no patches and no resolvers: late parts resolved, keys sorted, and nothing for null.
 * Its own way copies a manifest three times and offers each value to every resolver.
 */
export function sortedCopy(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) {
    return value ?? undefined;
  }
  if (Array.isArray(value)) {
    return value.map(sortedCopy);
  }
  if (isLate(value)) {
    return sortedCopy(value.resolve());
  }
  const copy: Record<string, unknown> = {};
  for (const key of Object.keys(value).sort()) {
    const item = sortedCopy((value as Record<string, unknown>)[key]);
    if (item !== undefined) {
      copy[key] = item;
    }
  }
  return copy;
}

/** What cdk8s's class for metadata keeps private. */
interface MetadataInsides {
  readonly labels?: object;
  readonly annotations?: object;
  readonly finalizers?: unknown[];
  readonly ownerReferences?: unknown[];
  readonly _additionalAttributes?: object;
}

const USUAL_METADATA = ['name', 'namespace', 'labels', 'annotations'];

function isAllText(map: object | undefined): boolean {
  return map !== undefined && Object.values(map).every((value) => typeof value === 'string');
}

function unlessEmpty(map: object): unknown {
  return Object.keys(map).length > 0 ? sortedCopy(map) : undefined;
}

/** The same for an object's metadata. Anything but names and plain labels and annotations goes cdk8s's own way. */
export function plainMetadata({ metadata }: ApiObject): unknown {
  const { labels, annotations, finalizers, ownerReferences, _additionalAttributes } = metadata as unknown as MetadataInsides;
  const { name, namespace } = metadata;
  const hasOnlyUsual = finalizers?.length === 0 && ownerReferences?.length === 0
    && _additionalAttributes !== undefined && Object.keys(_additionalAttributes).every((key) => USUAL_METADATA.includes(key));
  if (!hasOnlyUsual || !isAllText(labels) || !isAllText(annotations) || !isAllText([name, namespace ?? ''])) {
    return metadata.toJson();
  }
  const fields = { annotations: unlessEmpty(annotations!), labels: unlessEmpty(labels!), name, namespace };
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));
}

export function sortsKeys(): boolean {
  return !process.env.CDK8S_DISABLE_SORT;
}

/** Makes an object's name one that is worked out when it is read. cdk8s fixes it in the constructor, and has no hook for that. */
export function defineName(object: ApiObject, get: () => string): void {
  Object.defineProperty(object, 'name', { get });
  Object.defineProperty(object.metadata, 'name', { get });
}

/** Makes the app write to another folder than the one that it was given. */
export function redirectOutput(construct: IConstruct, outdir: string): void {
  Object.assign(App.of(construct), { outdir });
}

const hashless = new WeakMap<Chart, boolean>();

/** A chart does not tell whether `disableResourceNameHashes` is set, but the names that it generates do. */
export function hashesDisabled(construct: Construct): boolean {
  const chart = Chart.of(construct);
  if (!hashless.has(chart)) {
    hashless.set(chart, chart.generateObjectName(construct as ApiObject) === Names.toDnsLabel(construct, { includeHash: false }));
  }
  return hashless.get(chart)!;
}

/** Undoes the dependencies that synth infers and adds to the tree, where they would decide the order of objects that come later. */
export function keepingDependencies<T>(root: IConstruct, action: () => T): T {
  const nodes = root.node.findAll().map(({ node }) => node as unknown as { _dependencies?: Set<unknown> });
  const before = nodes.map(({ _dependencies }) => _dependencies && new Set(_dependencies));
  try {
    return action();
  } finally {
    nodes.forEach((node, at) => (node._dependencies = before[at]));
  }
}
