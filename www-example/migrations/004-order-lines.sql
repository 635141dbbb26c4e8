-- A line keeps the name and the price that the product had when it was ordered.
create table order_lines (
  order_id bigint not null references orders,
  slug text not null references products,
  name text not null,
  pence integer not null,
  quantity integer not null check (quantity > 0),
  primary key (order_id, slug)
);
