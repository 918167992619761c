import { isDeepStrictEqual } from 'util';
import { Yaml } from 'cdk8s';
import * as fc from 'fast-check';
import { survivesYaml } from '../../../src/checks/yaml-safety';
import { awkwardText } from '../../support/awkward-text';
import { KUBECTL, run } from '../harness';

// This needs the real YAML reader, but neither Spark nor a namespace, so it is always in the core set.
const TEXTS = [...new Set(fc.sample(awkwardText, { seed: 7, numRuns: 8000 }))].filter(survivesYaml);

const items = TEXTS.map((text) => ({ value: text, list: [text], ...(text.length < 64 && /^[\w.-]+$/.test(text) && { keys: { [text]: '' } }) }));
const FILE = Yaml.stringify({ apiVersion: 'v1', kind: 'ConfigMap', metadata: { name: 'text' }, texts: items });

test('kubectl reads back all text that the library lets into YAML', async () => {
  const { texts } = JSON.parse(await run(KUBECTL, ['label', '--local', '-f', '-', '-o', 'json', 'a=b'], FILE));

  expect(TEXTS.length).toBeGreaterThan(3000);
  expect(items.map((item, at) => [item, texts[at]]).filter(([sent, read]) => !isDeepStrictEqual(sent, read))).toEqual([]);
});
