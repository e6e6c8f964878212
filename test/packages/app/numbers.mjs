import Big from 'big.js';
import BigNumber from 'bignumber.js';
import currency from 'currency.js';
import Decimal from 'decimal.js';

export const numbers = {
  'decimal.js': {
    input: '2.345',
    call: (text) => new Decimal(text).toFixed(2),
    make: (text) => new Decimal(text),
    read: (amount) => [amount.plus(amount).div(3).toString(), amount instanceof Decimal],
    configure() {
      Decimal.set({ rounding: Decimal.ROUND_HALF_EVEN });
      return (text) => new Decimal(text).toFixed(2);
    },
  },
  'big.js': {
    input: '2.345',
    call: (text) => new Big(text).toFixed(2),
    make: (text) => new Big(text),
    read: (amount) => [new Big(1).plus(amount).div(3).toString(), amount instanceof Big],
    configure() {
      Big.RM = Big.roundDown;
      return (text) => new Big(text).toFixed(2);
    },
  },
  'bignumber.js': {
    input: '10',
    call: (text) => new BigNumber(text).div(3).toString(),
    make: (text) => new BigNumber(text),
    read: (amount) => [new BigNumber(1).plus(amount).div(3).toString(), amount instanceof BigNumber],
    configure() {
      BigNumber.config({ DECIMAL_PLACES: 3 });
      return (text) => new BigNumber(text).div(3).toString();
    },
  },
  'currency.js': {
    input: 1234.5,
    call: (amount) => currency(amount).format(),
    make: (amount) => currency(amount, { symbol: '£' }),
    read: (money) => [money.add(0.1).format(), money instanceof currency],
    fixes: { record: { toPlain: String, fromPlain: (text) => currency(text, { symbol: '£' }) } },
    configure() {
      const euro = { symbol: '€', separator: '.', decimal: ',' };
      return (amount) => currency(amount, euro).format();
    },
  },
};
