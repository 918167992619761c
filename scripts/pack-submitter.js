// Builds the files of the submitter's ConfigMap from image/submitter, since a ConfigMap has no folders and little room.
const { readdirSync, readFileSync } = require('node:fs');
const { join } = require('node:path');

const FOLDER = join(__dirname, '..', 'image', 'submitter');

const HEADER = '# Built from image/submitter of cdk8s-spark, where the source has its comments and indentation.';

/** A waiting pod of the second release joins these with in-driver.sh, which now has all that they had. */
const EMPTY = ['environment', 'guard-jar', 'guard', 'pod-files', 'secrets', 'trace', 'cause', 'log', 'streams'];

/** The lines of a file, with the files of the folders that it sources in their places. git may have made them CRLF. */
function linesOf(path) {
  return readFileSync(join(FOLDER, path), 'utf8').split(/\r?\n/).flatMap((line) => {
    const sourced = /^source "\$HERE\/(.+\/.+)"$/.exec(line)?.[1];
    if (sourced) {
      return linesOf(sourced);
    }
    return /^\s*(#(?!!\/)|$)/.test(line) ? [] : [line.trimStart()];
  });
}

function pack(file) {
  const lines = linesOf(file);
  lines.splice(lines[0].startsWith('#!') ? 1 : 0, 0, HEADER);
  return `${lines.join('\n')}\n`;
}

/** By name, the `files` of the common ConfigMap and the `parts` that have one each. Each file at the top of the folder becomes one. */
module.exports = function packSubmitter() {
  const all = [
    ...readdirSync(FOLDER).filter((file) => file.endsWith('.sh')).map((file) => [file, pack(file)]),
    ...EMPTY.map((name) => [`${name}.sh`, '# Unused.\n']),
  ].sort(([one], [other]) => (one < other ? -1 : 1));
  const isPart = ([file]) => file.startsWith('with-');
  return { files: Object.fromEntries(all.filter((entry) => !isPart(entry))), parts: Object.fromEntries(all.filter(isPart)) };
};
