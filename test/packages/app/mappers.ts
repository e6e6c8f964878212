import 'reflect-metadata';
import { Exclude, Expose, instanceToPlain, plainToInstance, Transform, Type } from 'class-transformer';
import { IsEmail, isEmail, Min, registerDecorator, ValidateNested, validateSync } from 'class-validator';

class Address {
  @Expose({ name: 'zip_code' }) zip = '10115';
  label(): string {
    return `in ${this.zip}`;
  }
}

class Account {
  @Exclude() password = 'secret';
}

class User extends Account {
  @Transform(({ value }) => value.toUpperCase()) name = 'ada';
  @Type(() => Address) address = new Address();
}

function IsOdd(): PropertyDecorator {
  return (target, key) =>
    registerDecorator({
      name: 'isOdd',
      target: target.constructor,
      propertyName: String(key),
      validator: { validate: (n: number) => n % 2 === 1, defaultMessage: () => 'must be odd' },
    });
}

class Line {
  @Min(3) @IsOdd() count = 2;
}

class Order {
  @IsEmail() mail = '';
  @ValidateNested() line = new Line();
}

const problems = (order: Order): unknown =>
  validateSync(order).map((error) => [error.constraints, error.children?.map((child) => child.constraints)]);

const Column = (name: string): PropertyDecorator => Reflect.metadata('column', name);

@Reflect.metadata('table', 'people')
class Person {
  @Column('full_name') name = 'Ada';
}

const columns = (person: Person): unknown => [
  Reflect.getMetadata('table', person.constructor),
  Reflect.getMetadata('column', person, 'name'),
];

export const mappers = {
  'class-transformer': {
    input: 'ada',
    call: (name: string) => instanceToPlain({ name, tags: new Set([name]) }),
    make: () => new User(),
    read: (user: User) => instanceToPlain(user),
    configure: () => (name: string) => {
      const user = plainToInstance(User, { name, address: { zip_code: '75001' } });
      return [user.address.label(), instanceToPlain(user)];
    },
  },
  'class-validator': {
    input: 'ada',
    call: (text: string) => isEmail(text),
    make: () => new Order(),
    read: problems,
    configure: () => (mail: string) => problems(Object.assign(new Order(), { mail })),
  },
  'reflect-metadata': {
    input: 'key',
    call(key: string) {
      const target = {};
      Reflect.defineMetadata(key, 1, target);
      return Reflect.getMetadata(key, target);
    },
    make: () => new Person(),
    read: columns,
    configure() {
      class Late {}
      Reflect.defineMetadata('key', { version: 2 }, Late);
      return (key: string) => Reflect.getMetadata(key, Late);
    },
  },
};
