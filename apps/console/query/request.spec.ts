import { parseRequest } from './request.ts';

it.each([
  ["all?selection=subject LIKE '%card%'", 'all', "subject LIKE '%card%'"],
  ["all?selection=subject LIKE '%20%25 a+b'", 'all', "subject LIKE '%20%25 a+b'"],
  ['all?selection=subject+LIKE+%27%25card%25%27', 'all', "subject LIKE '%card%'"],
  ['/v1/content/all/Zo%C3%AB%20M?selection=%card%', 'all/Zoë M', '%card%'],
  ['mail%2Fwork/+1202?selection=a=b', 'mail/work/+1202', 'a=b'],
])('reads %s', (typed, path, selection) => {
  const request = parseRequest(typed);

  expect([request.path, request.parameters.get('selection')]).toEqual([path, selection]);
});
