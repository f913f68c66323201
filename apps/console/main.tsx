import '@mantine/core/styles.css';
import '@mantine/dropzone/styles.css';
import '@mantine/notifications/styles.css';
import './focus.css';
import { MantineProvider } from '@mantine/core';
import { Notifications } from '@mantine/notifications';
import { QueryClientProvider } from '@tanstack/react-query';
import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { queryClient } from './api/queries.ts';
import { Routes } from './shell/routes.tsx';
import { colours, theme } from './theme.ts';

const styleNonce = (): string => document.querySelector<HTMLElement>('meta[name=style-nonce]')?.nonce ?? '';

createRoot(document.getElementById('root') ?? document.body).render(
  <StrictMode>
    <MantineProvider theme={theme} cssVariablesResolver={colours} defaultColorScheme="auto" getStyleNonce={styleNonce}>
      <QueryClientProvider client={queryClient}>
        <Routes />
        <Notifications />
      </QueryClientProvider>
    </MantineProvider>
  </StrictMode>,
);
