import { openMegaraid } from './megaraid.ts';
import type { OpenPort } from './port.ts';
import { openSmartArray } from './smart-array.ts';

/** Opens a controller in this process. */
export const openDirectly: OpenPort = async (address) =>
  address.type === 'megaraid'
    ? openMegaraid(address.host, address.major)
    : openSmartArray(address.host, address.nodes);
