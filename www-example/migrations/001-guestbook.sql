-- With "if not exists", a database that already has these tables keeps them.
create table if not exists guestbook (
  place integer not null,
  day text not null,
  name text not null,
  message text not null
);

create table if not exists accounts (
  name text primary key,
  password_hash text not null,
  picture bytea,
  picture_type text
);
