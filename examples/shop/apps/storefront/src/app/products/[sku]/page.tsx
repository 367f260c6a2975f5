export default async function ProductPage({ params }: { params: Promise<{ sku: string }> }) {
  const { sku } = await params;
  return (
    <form action="/api/checkout" method="post">
      <h1>{sku}</h1>
      <input type="hidden" name="sku" value={sku} />
      <input type="number" name="quantity" min={1} defaultValue={1} />
      <button>Buy</button>
    </form>
  );
}
