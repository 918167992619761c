import * as fc from 'fast-check';

const joined = (pieces: string[], maxLength: number) =>
  fc.array(fc.constantFrom(...pieces), { maxLength, size: 'max' }).map((chosen) => chosen.join(''));

/** Past the length at which cdk8s's YAML writer breaks quoted text into lines. */
const LONG = 'x'.repeat(45);

/** Text made of what YAML, the kubelet, a shell or a properties file gives a meaning to. */
export const awkwardText = fc.oneof(
  joined(['0', '1', '7', '9', '_', '.', 'e', 'E', '+', '-', 'x', 'X', 'o', 'b', 'f', ':', 'inf', 'NaN', '0'.repeat(70)], 4),
  joined(['2001-01-01', '2001-1-1', 'T', ' ', '\t', '10:11:12', '.5', 'Z', '+01:00'], 4),
  joined([' ', '\t', '\n', '\r', '\x01', 'a', LONG], 7),
  joined([...' \t\n\f#:-"\'\\|>%?,[{&*!@`=\u00a0\x1b\x7f\x85\u2028\ufeffé🙂', '---', '...', '\\u0041', LONG], 6),
  joined(['$', '$', '(', ')', '{', '}', 'A', '$(A)', 'é', ' '], 6),
  fc.constantFrom('y', 'N', 'yes', 'No', 'ON', 'off', '~', 'null', 'NULL', 'True', '=', '<<', '.inf', '.NaN'),
  fc.string({ unit: 'binary', maxLength: 5 }),
);
