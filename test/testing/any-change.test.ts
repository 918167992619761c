import { isDeepStrictEqual } from 'util';
import { ApiObject, App, JsonPatch } from 'cdk8s';
import fc from 'fast-check';
import * as spark from '../../src';
import { prettyJson } from '../../src/kubernetes/json';
import { isOwnScript } from '../../src/manifests/scripts';
import { MADE_BY, VERSION_ANNOTATION } from '../../src/manifests/version';
import { snapshotLines } from '../../src/testing/snapshot';
import { randomChart } from '../releases/random-chart';

const SEED = Number(process.env.SNAPSHOT_SEED ?? 1);
const draws = fc.sample(fc.noBias(fc.array(fc.nat(), { minLength: 997, maxLength: 997 })), { seed: SEED, numRuns: 24 });

beforeAll(() => jest.spyOn(console, 'warn').mockImplementation());

/** Endless choices from one draw. */
function chooser(numbers: number[]) {
  let drawn = 0;
  return <T>(choices: T[]): T => choices[(numbers[drawn % numbers.length] + Math.floor(drawn++ / numbers.length)) % choices.length];
}

type Pick = ReturnType<typeof chooser>;

/** Some draws ask for what the library refuses. */
function chartOf(numbers: number[]): App[] {
  try {
    return [randomChart(spark, numbers)];
  } catch {
    return [];
  }
}

/** Drops the library's version from an object and its `jobTemplate`, and the annotations if that leaves none. */
function withoutVersion(object: any): any {
  const copy = structuredClone(object);
  for (const metadata of [copy.metadata, copy.spec?.jobTemplate?.metadata]) {
    if (metadata?.annotations?.[VERSION_ANNOTATION] === MADE_BY[VERSION_ANNOTATION]) {
      delete metadata.annotations[VERSION_ANNOTATION];
      metadata.annotations = Object.keys(metadata.annotations).length > 0 ? metadata.annotations : undefined;
    }
  }
  return JSON.parse(JSON.stringify(copy));
}

/** What would be applied, but for the three exemptions. */
function applied(manifests: any[]): string {
  return prettyJson(manifests.map(withoutVersion).map((manifest) => ({
    ...manifest,
    ...manifest.kind === 'Secret' && manifest.apiVersion === 'v1' && 'data' in manifest
      && { data: manifest.data?.constructor === Object ? Object.keys(manifest.data).sort() : 'any other value' },
    ...manifest.data?.['main.sh'] && {
      data: Object.fromEntries(Object.entries(manifest.data).map(([file, text]) => [file, isOwnScript(file, text) ? { ours: true } : text])),
    },
  })));
}

const isNode = (value: unknown): value is Record<string, any> => typeof value === 'object' && value !== null;

function pathsOf(value: unknown): string[][] {
  return isNode(value) ? Object.keys(value).flatMap((key) => [[key], ...pathsOf(value[key]).map((path) => [key, ...path])]) : [];
}

/** A file is one path, but has many lines. */
function weightOf(kind: string, [field, key]: string[]): number {
  return key === 'spark.properties' ? 120 : key?.endsWith('.json') || (kind === 'Secret' && field === 'data' && key) ? 20 : 1;
}

/** Values that are easily taken for `value`, or for the snapshot's own words. */
function nearTo(value: any, pick: Pick): unknown {
  const others = [null, '', {}, [], [value], '(secret)', 'true', true, 0];
  if (Array.isArray(value)) {
    return pick([[...value].reverse(), [...value.slice(1), value[0] ?? 1], [...value, value[0] ?? 1], [{}, ...value], { ...value }, pick(others)]);
  }
  if (isNode(value)) {
    const [key = 'a'] = Object.keys(value);
    const { [key]: first, ...rest } = value;
    return pick([{ ...value, extra: pick(others) }, { ...rest, [`${key} `]: first ?? 1 }, { ...rest, [`${key}.a`]: first ?? 1 }, pick(others)]);
  }
  if (typeof value !== 'string') {
    return pick([String(value), typeof value === 'number' ? value + 1 : !value, pick(others)]);
  }
  const moved = pick(value.split('\n'));
  const kept = value.split('\n').filter((line) => line !== moved);
  return pick([
    value + pick([' ', '\n', '\r', 'x', '\u200b']), ` ${value}`, JSON.stringify(value), value.replace(/-[0-9a-f]{10}/, '-<hash>'), value.slice(0, -1),
    Number(value) || value === 'true', kept.join('\n'), [moved, ...kept].join('\n'), pick(others),
  ]);
}

/** A copy with one field changed or removed, also inside a pod template's JSON. */
function mutated(value: any, [key, ...rest]: string[], pick: Pick): any {
  const copy = Array.isArray(value) ? [...value] : { ...value };
  const old = value[key];
  if (rest.length > 0) {
    copy[key] = mutated(old, rest, pick);
  } else if (key.endsWith('.json') && pick([true, true, true, false])) {
    copy[key] = prettyJson(mutated(JSON.parse(old), pick(pathsOf(JSON.parse(old))), pick));
  } else if (pick([true, true, false])) {
    copy[key] = nearTo(old, pick);
  } else if (Array.isArray(copy)) {
    copy.splice(Number(key), 1);
  } else {
    delete copy[key];
  }
  return copy;
}

test(`two sets of manifests have the same snapshot only if they differ in nothing but secret values (seed ${SEED})`, () => {
  const counts = { shown: 0, exempt: 0 };
  for (const numbers of draws) {
    const pick = chooser(numbers);
    const manifests: any[] = JSON.parse(JSON.stringify(chartOf(numbers)[0]?.charts[0].toJson() ?? []));
    for (const [at, manifest] of manifests.entries()) {
      // No name follows these changes, so no hash can stand in for a line. The Job comes along for the Role that is named after it.
      const job = manifests.slice(at + 1).filter(({ kind }) => kind === 'Job').slice(0, /-status$/.test(manifest.metadata.name) ? 1 : 0);
      const paths = pathsOf(manifest).flatMap((path) => Array(weightOf(manifest.kind, path)).fill(path));
      const variants = [manifest, ...Array.from({ length: Math.ceil(paths.length / 8) }, () => mutated(manifest, pick(paths), pick))];
      const seen = new Map<string, string>();
      const original = applied([manifest]);
      for (const variant of variants) {
        const [text, meaning] = [snapshotLines([variant, ...job]).join('\n'), applied([variant])];
        const isExempt = variant !== manifest && meaning === original && !isDeepStrictEqual(variant, manifest);
        expect(seen.get(text) ?? meaning).toBe(meaning);
        expect(!isExempt || seen.has(text)).toBe(true);
        counts[isExempt ? 'exempt' : 'shown'] += Number(isExempt || !seen.has(text));
        seen.set(text, meaning);
      }
    }
  }

  expect(counts.shown).toBeGreaterThan(3000);
  expect(counts.exempt).toBeGreaterThan(10);
});

test(`another prop or a patch changes an app's snapshot exactly if it changes what is applied (seed ${SEED})`, () => {
  const outcomes: boolean[] = [];
  const stateOf = (app: App) => ({ text: spark.SparkTesting.snapshot(app), meaning: applied(app.charts[0].toJson()) });
  for (const numbers of draws.slice(0, 12)) {
    const pick = chooser([...numbers].reverse());
    for (const app of chartOf(numbers)) {
      const before = stateOf(app);
      const others = [0, 1, 2].flatMap(() => {
        const at = pick([...Array(300).keys()]);
        return chartOf(numbers.map((number, index) => number + Number(index === at)));
      });
      const object = pick(app.node.findAll().filter((node) => ApiObject.isApiObject(node))) as ApiObject;
      object.addJsonPatch(pick([JsonPatch.add('/metadata/finalizers', ['a']), JsonPatch.add('/extra', {}), JsonPatch.test('/kind', object.kind)]));
      for (const after of [app, ...others].map(stateOf)) {
        outcomes.push(after.meaning !== before.meaning);
        expect(after.text !== before.text).toBe(after.meaning !== before.meaning);
      }
    }
  }

  expect(outcomes.filter(Boolean).length).toBeGreaterThan(10);
  expect(outcomes).toContain(false);
});
