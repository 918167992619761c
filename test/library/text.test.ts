import { Yaml } from 'cdk8s';
import { EnvValue } from 'cdk8s-plus-27';
import * as fc from 'fast-check';
import { parseAllDocuments } from 'yaml';
import { Edition, SparkImage } from '../../src';
import { fixture, IMAGE, MODES, Output, synth, warningsOf } from '../support';
import { awkwardText } from '../support/awkward-text';

// With a companion image there are no scripts to write, which is most of the YAML.
const image = SparkImage.companion('registry.example.com/spark:1', IMAGE.sparkVersion);

/** The application's objects after a trip through YAML 1.1. */
function throughYaml(props: object): Output {
  const own = synth(props, { image }).manifests.filter(({ metadata }) => metadata.labels?.['cdk8s-spark/app']);
  return new Output(parseAllDocuments(Yaml.stringify(...own), { version: '1.1' }).map((document) => document.toJS()));
}

const A = EnvValue.fromValue('expanded');

describe.each(MODES)('in %s mode', (deployMode) => {
  test.each<[string, (text: string) => object, (out: Output) => string[]]>([
    ['args', (text) => ({ args: [text], envVariables: { A } }), (out) => out.options('arg')],
    ['envVariables', (text) => ({ envVariables: { A, B: EnvValue.fromValue(text) } }), (out) => [out.env('driver').B, out.env('executor').B]],
    ['secretVariables', (text) => ({ secretVariables: { B: text } }), (out) => Object.values(out.secret())],
    ['sparkConf', (text) => ({ sparkConf: { 'spark.text': text } }), (out) => [out.properties()['spark.text']]],
    ['annotations', (text) => ({ annotations: { text } }), (out) => out.pods().map((pod) => pod.metadata.annotations.text)],
  ])('any text in %s arrives unchanged, or is refused by name', (prop, give, read) => {
    let arrived = 0;
    fc.assert(fc.property(awkwardText, (text) => {
      let out: Output;
      try {
        out = throughYaml({ deployMode, ...give(text) });
      } catch (error) {
        expect((error as Error).message).toMatch(new RegExp(`^\\[etl/Report\\] ${prop}[[.].*; \\w`, 's'));
        return;
      }
      expect([...new Set(read(out))]).toEqual([text]);
      arrived++;
    }), { seed: 7, numRuns: 40 });
    expect(arrived).toBeGreaterThan(20);
  });
});

test('what YAML cannot carry still reaches the pods that Spark creates', () => {
  const out = synth({ envVariables: { A: EnvValue.fromValue('a\u2028b\tc') } });
  expect([out.env('driver').A, out.env('executor').A]).toEqual(['a\u2028b\tc', 'a\u2028b\tc']);
});

test.each([
  [{ args: ['a\r\nb'] }, 'args[0] is "a\\r\\nb", but Spark\'s launcher strips carriage returns'],
  [{ args: ['ok', 'a\0'] }, 'args[1] holds a NUL'],
  [{ args: ['\ud83d'] }, 'args[0] holds a NUL or half of a surrogate pair'],
  [{ deployMode: 'client', driver: { envVariables: { A: EnvValue.fromValue('a\x85') } } },
    'driver.envVariables[\'A\'] is "a\\u0085", which would not survive'],
  [{ labels: { mode: '0o7' } }, 'labels.mode is "0o7", which would not survive'],
  [{ labels: { '0o7': 'a' } }, 'labels has the key "0o7"'],
  [{ labels: { constructor: 'a' } }, 'labels has the key "constructor"'],
  [{ sparkConf: { 'spark.text': 'a ' } }, 'sparkConf[\'spark.text\'] is "a "; Spark would trim'],
])('fails on %j', (props, message) => {
  expect(() => synth(props)).toThrow(`[etl/Report] ${message}`);
});

test('objects that hold ${...} opt out of Flux\'s substitution, and others do not', () => {
  const optedOut = (out: Output) =>
    out.manifests.filter(({ metadata }) => metadata.annotations?.['kustomize.toolkit.fluxcd.io/substitute'] === 'disabled').map(({ kind }) => kind);
  expect(optedOut(fixture().synth())).toEqual(['ConfigMap']);
  expect(optedOut(synth({}, { image }))).toEqual([]);
  expect(optedOut(synth({ args: ['${HOME}'], hadoopConf: { a: '${env.A}' } }, { image }))).toEqual(['ConfigMap', 'Job']);
});

test.each(['a\x7fb', 'a\x85b', 'a \u2028b'])('the property %j, which a cluster-mode driver would not get, is refused or warned of', (value) => {
  const sparkConf = { 'spark.text': value };
  expect(() => synth({ sparkConf }, { edition: Edition.V2 })).toThrow(/sparkConf\['spark.text'\] is .* cannot hand to the driver/s);
  expect(warningsOf(() => synth({ sparkConf }))).toEqual([expect.stringContaining('cannot hand to the driver')]);
  expect(synth({ sparkConf, deployMode: 'client' }, { edition: Edition.V2 }).properties()['spark.text']).toBe(value);
});
