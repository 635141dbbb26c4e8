-- Only a token's digest is kept, so a copy of the database lets nobody call the API.
create table api_tokens (
  account text primary key references accounts,
  sha256 text not null unique
);

create table secrets (
  name text primary key,
  secret text not null
);
