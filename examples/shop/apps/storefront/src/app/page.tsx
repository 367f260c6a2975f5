import Link from 'next/link';

export default function HomePage() {
  return <Link href="/products/teapot">This week: the teapot</Link>;
}
