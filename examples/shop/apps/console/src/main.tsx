import { ClerkProvider, RedirectToSignIn, SignedIn, SignedOut } from '@clerk/clerk-react';
import { createRoot } from 'react-dom/client';
import { config } from './config';
import { ProductList } from './product-list';

createRoot(document.getElementById('root')!).render(
  <ClerkProvider publishableKey={config.publishableKey}>
    <SignedIn>
      <ProductList />
    </SignedIn>
    <SignedOut>
      <RedirectToSignIn />
    </SignedOut>
  </ClerkProvider>,
);
