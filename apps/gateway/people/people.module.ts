import { Module } from '@nestjs/common';
import { People } from '#sources/people';
import { CALLER_STORE } from '../../core/core.module.ts';
import { provide } from '../../core/injection.ts';
import { BudgetModule } from '../budget/budget.module.ts';
import { PeopleController } from './people.controller.ts';

@Module({
  imports: [BudgetModule],
  controllers: [PeopleController],
  providers: [provide(People, [CALLER_STORE], ({ database }) => new People(database))],
})
export class PeopleModule {}
