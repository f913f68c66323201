import { Module, type DynamicModule } from '@nestjs/common';
import { CoreModule, type ServerParts } from '../core/core.module.ts';
import { ParserModule } from '../core/parser.module.ts';
import { AccountsModule } from './accounts/accounts.module.ts';
import { ActionsModule } from './actions/actions.module.ts';
import { AlertsModule } from './alerts/alerts.module.ts';
import { AuditModule } from './audit/audit.module.ts';
import { AuthModule } from './auth/auth.module.ts';
import { ChangesModule } from './changes/changes.module.ts';
import { ContentModule } from './content/content.module.ts';
import { DraftsModule } from './drafts/drafts.module.ts';
import { ExportModule } from './export/export.module.ts';
import { GrantsModule } from './grants/grants.module.ts';
import { HealthModule } from './health/health.module.ts';
import { ImportsModule } from './imports/imports.module.ts';
import { MailPortsModule } from './mail-ports/mail-ports.module.ts';
import { McpModule } from './mcp/mcp.module.ts';
import { OAuthModule } from './oauth/oauth.module.ts';
import { OperationsModule } from './operations/operations.module.ts';
import { PeopleModule } from './people/people.module.ts';
import { PhonesModule } from './phones/phones.module.ts';
import { SlicesModule } from './slices/slices.module.ts';
import { UsersModule } from './users/users.module.ts';
import { WebhooksModule } from './webhooks/webhooks.module.ts';
import { WritesModule } from './writes/writes.module.ts';

/** The gateway role: the API, a module for each feature. */
@Module({
  imports: [
    AuthModule,
    ContentModule,
    WritesModule,
    DraftsModule,
    ChangesModule,
    WebhooksModule,
    SlicesModule,
    ActionsModule,
    McpModule,
    MailPortsModule,
    AccountsModule,
    PhonesModule,
    PeopleModule,
    ImportsModule,
    ExportModule,
    GrantsModule,
    AuditModule,
    OAuthModule,
    UsersModule,
    AlertsModule,
    OperationsModule,
    HealthModule,
  ],
})
export class GatewayModule {
  static forRoot(parts: ServerParts): DynamicModule {
    return {
      module: GatewayModule,
      imports: [CoreModule.forRoot(parts), ParserModule.forRoot({ threads: { least: 0, most: 2 } })],
    };
  }
}
