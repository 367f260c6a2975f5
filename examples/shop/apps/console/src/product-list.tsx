import { useEffect, useState } from 'react';
import { useCatalog } from './use-catalog';

interface Product {
  sku: string;
  title: string;
}

export function ProductList() {
  const catalog = useCatalog();
  const [products, setProducts] = useState<Product[]>([]);

  useEffect(() => {
    catalog<Product[]>('/products').then(setProducts, console.error);
  }, [catalog]);

  return (
    <ul>
      {products.map((product) => (
        <li key={product.sku}>{product.title}</li>
      ))}
    </ul>
  );
}
