export { shareKafkaAndSeaweedFs as default } from './shared-servers.js';
