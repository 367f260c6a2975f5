import { useAuth } from '@clerk/clerk-react';
import { useCallback } from 'react';
import { config } from './config';

export function useCatalog() {
  const { getToken } = useAuth();

  return useCallback(
    async <T>(path: string): Promise<T> => {
      const token = await getToken();
      const response = await fetch(`${config.catalogUrl}${path}`, {
        headers: { Authorization: `Bearer ${token}` },
      });
      if (!response.ok) throw new Error(`catalog answered ${response.status}`);
      return response.json();
    },
    [getToken],
  );
}
