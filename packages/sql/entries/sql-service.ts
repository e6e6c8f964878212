import { serve } from '../../executor/service/serve.js';
import { startEngine } from '../engine/service.js';

serve(startEngine);
