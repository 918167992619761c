import { Entrypoint, Parameter, SparkImage } from '../../../src';
import { MODES, synth } from '../../support';
import { scratchFiles, shippedFiles } from '../../support/files';

const file = scratchFiles();
const SQL = "SELECT 'é';\nSELECT :who\n";

test.each(MODES)('in %s mode the statements are shipped as they are, and values stay apart from them', (deployMode) => {
  const out = synth({ deployMode, entrypoint: Entrypoint.sql(SQL, { parameters: { who: "a'; $(HOME) --" } }) });
  expect(shippedFiles(out)['code/statements.sql'].toString()).toBe(SQL);
  expect(out.options('arg')).toEqual(['/etc/cdk8s-spark/files/code/statements.sql', "who=a'; $(HOME) --"]);
});

test('a file gives the same Job however it was saved', () => {
  const crlf = SQL.replace(/\n/g, '\r\n');
  const saved = [`\ufeff${SQL}`, crlf, Buffer.from(`\ufeff${crlf}`, 'utf16le'), Buffer.from(`\ufeff${SQL}`, 'utf16le').swap16()];
  for (const [at, bytes] of saved.entries()) {
    expect(synth({ entrypoint: Entrypoint.sqlFile(file(`${at}.sql`, bytes)) }).text).toBe(synth({ entrypoint: Entrypoint.sql(SQL) }).text);
  }
});

test.each<[RegExp, any]>([
  [/entrypoint has no statement/, { entrypoint: Entrypoint.sql('-- later\n/* a */ ;') }],
  [/entrypoint\.parameters.*day.* is not used.*write :day/, { entrypoint: Entrypoint.sql('SELECT :days', { parameters: { day: '1' } }) }],
  [/entrypoint .*write :name in the SQL/, { onDemand: true, entrypoint: Entrypoint.sql(`SELECT '${Parameter.text('day').value}'`) }],
  [/args is set, but SQL takes no arguments/, { entrypoint: Entrypoint.sql(SQL), args: ['a'] }],
  [/Spark 3\.3\.4 cannot bind values/, { entrypoint: Entrypoint.sql(SQL, { parameters: { who: 'a' } }), image: SparkImage.fromRegistry('a/b:1', '3.3.4') }],
])('SQL that cannot run is refused: %s', (message, props) => {
  expect(() => synth(props)).toThrow(message);
});
