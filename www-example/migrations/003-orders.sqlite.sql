create table orders (
  id integer primary key autoincrement,
  token text not null unique,    -- in the order's link
  attempt text not null unique,  -- names the form or the API call, so that a repeat of it makes no second order
  account text references accounts,
  name text not null,
  email text not null,
  address text not null,
  net_pence bigint not null,
  tax_pence bigint not null,
  placed_at bigint not null,
  mailed_at bigint,
  paid_at bigint
);

create index orders_by_account on orders (account);
