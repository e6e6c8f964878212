import { enableMapSet, freeze, produce, setAutoFreeze } from 'immer';
import { fromJS, Map as ImmutableMap, is, List, OrderedSet, Range, Record } from 'immutable';
import _ from 'lodash';
import * as R from 'ramda';

export const collections = {
  lodash: {
    input: '{{ n }} items',
    call: (text) => _.template(text)({ n: 1 }),
    captured: () => [
      _.memoize((n) => n * 2),
      _.partial(_.padStart, _, 3),
      _.matches({ a: 1 }),
      _.chain([3, 1, 2]).sortBy(),
    ],
    readCaptured: ([double, pad, matches, chain]) => [
      double(2),
      pad('x'),
      matches({ a: 1, b: 2 }),
      chain.take(2).value(),
    ],
    make: (text) => _.groupBy(_.words(text), 'length'),
    read: (groups) => _.mapValues(groups, _.uniq),
    configure() {
      _.templateSettings.interpolate = /{{([\s\S]+?)}}/g;
      _.mixin({ shout: (text) => `${text}!` });
      return (text) =>
        _(_.template(text)({ n: 1 }))
          .shout()
          .value();
    },
  },
  ramda: {
    input: [1, 2, 3],
    call: (list) => R.sum(R.map(R.inc, list)),
    captured: () => R.pipe(R.filter(R.gt(R.__, 1)), R.map(R.multiply(2)), R.over(R.lensIndex(0), R.negate)),
    readCaptured: (pipeline) => pipeline([1, 2, 3]),
    make: (list) => R.groupBy((n) => (n % 2 ? 'odd' : 'even'), list),
    read: (groups) => R.toPairs(groups),
    configure: () => R.compose(R.join('-'), R.reverse),
  },
  immutable: {
    input: { a: 1, b: 2 },
    call: (plain) => ImmutableMap(plain).delete('a').toJS(),
    make: (plain) => [
      ImmutableMap(plain),
      fromJS({ rows: [plain] }),
      Range(0, 100).toList(),
      Range(0, 100).toMap().mapKeys(String),
      OrderedSet([3, 1]),
      List(),
    ],
    read: ([map, nested, list, large, set, empty]) => [
      map.delete('a').toJS(),
      is(map, ImmutableMap({ a: 1, b: 2 })),
      nested.deleteIn(['rows', 0, 'b']).toJS(),
      list.push(1).get(77),
      large.delete('5').size,
      large.get('70'),
      set.delete(3).add(0).toArray(),
      empty.push(1).toJS(),
    ],
    configure() {
      const Point = Record({ a: 0, c: 9 });
      return (plain) => Point(plain).set('c', 3).remove('a').toJS();
    },
  },
  immer: {
    input: { list: [1] },
    call: (state) => Object.isFrozen(produce(state, (draft) => void draft.list.push(2))),
    captured: () => [freeze({ list: [1] }, true), produce((draft, n) => void draft.list.push(n))],
    readCaptured: ([state, push]) => [push(state, 2), Object.isFrozen(state.list)],
    fixes: { captured: true },
    make: (state) => produce(state, (draft) => void draft.list.push(2)),
    read: (state) => produce(state, (draft) => void draft.list.pop()),
    configure() {
      enableMapSet();
      setAutoFreeze(false);
      return (state) => {
        const next = produce(new Set(state.list), (draft) => void draft.add(2));
        return [[...next], Object.isFrozen(next)];
      };
    },
  },
};
