// Reads what an attempt asked for and used, as attempt/usage.sh records it. Sizes are in MiB.
import { parseMemory } from '../../spark/memory';

export type Role = 'driver' | 'executor';

const MEMORY_PROPS = ['driver.memory', 'driver.memoryOverhead', 'executor.memory', 'executor.memoryOverhead'] as const;

export type MemoryProp = (typeof MEMORY_PROPS)[number];

/** The memory of one pod. */
export interface PodSize {
  readonly memory: number;
  /** 0 for executors that are no pods of ours. */
  readonly memoryOverhead: number;
}

export interface RoleSize extends PodSize {
  readonly cores: number;
  /** What the pod has for off-heap memory and for Python, beside the overhead. */
  readonly offHeap: number;
  readonly python: number;
}

export interface Asked extends Record<Role, RoleSize> {
  /** Undefined if the number of executors is not fixed. */
  readonly instances?: number;
}

const PEAKS = ['heap', 'maxHeap', 'container', 'limit', 'python'] as const;
const TOTALS = ['managed', 'spill', 'collections', 'busy', 'coreHours', 'seconds'] as const;

/** A peak is 0 where it could not be measured. */
export type Peaks = Record<(typeof PEAKS)[number], number>;
export type Used = Record<Role, Peaks> & Record<(typeof TOTALS)[number], number>;

export interface Usage {
  readonly asked: Asked;
  /** The prop that was too small, if a pod ran out of memory. */
  readonly raise?: MemoryProp;
  /** Undefined if the driver did not live to tell. */
  readonly used?: Used;
}

type Fields = Record<string, unknown>;

function fieldsOf(value: unknown): Fields {
  return typeof value === 'object' ? { ...value } : {};
}

function hasNumbers(value: unknown, names: readonly string[]): boolean {
  const fields = fieldsOf(value);
  return names.every((name) => Number.isFinite(fields[name]) && Number(fields[name]) >= 0);
}

function isUsed(value: unknown): value is Used {
  const { driver, executor } = fieldsOf(value);
  return hasNumbers(value, TOTALS) && hasNumbers(driver, PEAKS) && hasNumbers(executor, PEAKS);
}

function askedIn(properties: Fields): Asked {
  const size = (key: string): number => parseMemory(String(properties[key])) || 0;
  const runsTasks: Role = size('executor.memory') > 0 ? 'executor' : 'driver';
  const sizeOf = (role: Role): RoleSize => ({
    memory: size(`${role}.memory`),
    memoryOverhead: size(`${role}.memoryOverhead`),
    cores: Number(properties[`${role}.cores`]) || 1,
    offHeap: role === runsTasks ? size('memory.offHeap.size') : 0,
    python: size(`${role}.pyspark.memory`),
  });
  const isDynamic = properties['dynamicAllocation.enabled'] === 'true';
  const instances = isDynamic ? undefined : Number(properties['executor.instances']) || undefined;
  return { driver: sizeOf('driver'), executor: sizeOf('executor'), instances };
}

/** Undefined if a record has none, or none that makes sense. Anyone who may edit ConfigMaps may have changed it. */
export function usageIn(value: unknown): Usage | undefined {
  const fields = fieldsOf(value);
  const asked = askedIn(fieldsOf(fields.asked));
  if (asked.driver.memory === 0) {
    return undefined;
  }
  const raise = MEMORY_PROPS.find((prop) => prop === fields.raise);
  return { asked, raise, used: isUsed(fields.used) ? fields.used : undefined };
}

/** The highest of each figure. */
export function mostOf(all: Used[]): Used {
  const most = <K extends string>(items: Array<Record<K, number>>, names: readonly K[]): Record<K, number> =>
    Object.fromEntries(names.map((name) => [name, Math.max(...items.map((item) => item[name]))])) as Record<K, number>;
  const peaksOf = (role: Role): Peaks => most(all.map((used) => used[role]), PEAKS);
  return { ...most(all, TOTALS), driver: peaksOf('driver'), executor: peaksOf('executor') };
}
