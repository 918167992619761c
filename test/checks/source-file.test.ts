import { dirname } from 'path';
import { readBytes, readPython, readText } from '../../src/checks/source-file';
import { scratchFiles } from '../support/files';

const file = scratchFiles();
const TEXT = 'print("naïve € 日本 🙂")\n\nx = 1\n';

const utf32 = (text: string) => Buffer.from(Uint32Array.from([...text], (character) => character.codePointAt(0)!).buffer);
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

test.each<[string, string | Buffer]>([
  ['a byte-order mark', `\uFEFF${TEXT}`],
  ['two byte-order marks', `\uFEFF\uFEFF${TEXT}`],
  ['CRLF', TEXT.replace(/\n/g, '\r\n')],
  ['CR CR LF', TEXT.replace(/\n/g, '\r\r\n')],
  ['CR', TEXT.replace(/\n/g, '\r')],
  ['UTF-16LE', utf16(`\uFEFF${TEXT}`)],
  ['UTF-16BE', utf16(`\uFEFF${TEXT}`).swap16()],
  ['UTF-16LE with no mark', utf16(TEXT)],
  ['UTF-16BE with no mark', utf16(TEXT).swap16()],
  ['UTF-32LE', utf32(`\uFEFF${TEXT}`)],
  ['UTF-32BE', utf32(`\uFEFF${TEXT}`).swap32()],
])('a file saved with %s reads as the clean one', (_, content) => {
  expect([readText, readPython].map((read) => read(file('a', content), 'prop'))).toEqual([TEXT, TEXT]);
});

test('Python in the code page that it declares becomes UTF-8, and says so', () => {
  const source = Buffer.from('#!/usr/bin/env python\n# -*- coding: cp1252 -*-\nx = "\x80\xe9"\n', 'latin1');
  expect(readPython(file('a.py', source), 'prop')).toBe('#!/usr/bin/env python\n# -*- coding: utf-8 -*-\nx = "€é"\n');
});

test('XML in the encoding that it declares becomes UTF-8, and says so', () => {
  const xml = (encoding: string) => `<?xml version="1.0" encoding="${encoding}"?><a>é</a>`;
  for (const content of [Buffer.from(xml('ISO-8859-1'), 'latin1'), utf16(`\uFEFF${xml('UTF-16')}`), xml('utf-16')]) {
    expect(readText(file('a.xml', content), 'prop')).toBe(xml('utf-8'));
  }
});

test('only in Python does a comment declare an encoding', () => {
  const conf = '# ticket encoding: aes256\n[libdefaults]\n';
  expect(readText(file('krb5.conf', conf), 'prop')).toBe(conf);
});

test.each([
  ['an undeclared code page', Buffer.from('a\nb = "\xe9"\n', 'latin1'), /line 2 cannot be read as UTF-8; save the file as UTF-8/],
  ['an unknown encoding', '# coding: klingon\n', /cannot be read as klingon/],
  ['binary data', Buffer.from('PK\x03\x04\0\0'), /cannot be read as UTF-8/],
  ['UTF-16 appended to UTF-8', Buffer.concat([Buffer.from('six\n'), utf16('idna\n')]), /line 2 cannot be read/],
])('%s is refused, not guessed at', (_, content, message) => {
  expect(() => readPython(file('a.py', content), 'prop')).toThrow(message);
});

test('an empty module is fine, and an empty configuration file is refused', () => {
  expect(readPython(file('__init__.py', ''), 'prop')).toBe('');
  expect(() => readText(file('krb5.conf', '\uFEFF\r\n'), 'prop')).toThrow(/which is empty/);
});

test('a missing file, a folder and a large file are refused', () => {
  expect(() => readBytes('no/such.py', 'prop')).toThrow(/prop is "no\/such.py", which cannot be read \(ENOENT\); relative paths start/);
  expect(() => readBytes(dirname(file('a', '')), 'prop')).toThrow(/not a file/);
  expect(() => readBytes(file('big', Buffer.alloc(2 ** 21)), 'prop')).toThrow(/2097152 bytes.*262144.*Dependency\.url/);
});
