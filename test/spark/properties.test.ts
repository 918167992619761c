import * as fc from 'fast-check';
import { propertiesFile, survivesTrim } from '../../src/spark/properties';
import { readProperties } from '../support';
import { awkwardText } from '../support/awkward-text';

// Each line is one that java.util.Properties reads back as this key and value.
test.each([
  ['a b:c=d', 'e=f:g', 'a\\ b\\:c\\=d=e=f:g'],
  ['#a', '  b', '\\#a=\\  b'],
  ['a', 'C:\\new\\u0041\\', 'a=C:\\\\new\\\\u0041\\\\'],
  ['a', 'b\r\n\t\f', 'a=b\\r\\n\\t\\f'],
  ['é', '🙂\x7f', '\\u00e9=\\ud83d\\ude42\\u007f'],
])('%j = %j is written as %s', (key, value, line) => {
  expect(propertiesFile([[key, value]])).toBe(`${line}\n`);
});

test('any keys and values come back, from a file in plain ASCII', () => {
  fc.assert(fc.property(fc.uniqueArray(fc.tuple(awkwardText, awkwardText), { selector: ([key]) => key }), (entries) => {
    const file = propertiesFile(entries);
    expect(file).toMatch(/^[\n -~]*$/);
    expect(readProperties(file)).toEqual(Object.fromEntries(entries));
  }), { seed: 7, numRuns: 300 });
});

test('the tests\' reader knows comments, separators and continued lines, as the JDK does', () => {
  expect(readProperties('# c\\\n! c\n a : b\\\n   c\r\nd e\rf\ng=\\q\\\\\ng2==1\n')).toEqual({ a: 'bc', d: 'e', f: '', g: 'q\\', g2: '=1' });
});

test('Spark trims blanks and control characters, but not line breaks', () => {
  expect([' a', 'a\t', 'a\x01', 'a b', '\na\r\n', '\u00a0', ''].map(survivesTrim)).toEqual([false, false, false, true, true, true, true]);
});
