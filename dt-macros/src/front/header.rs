//! The optional `struct` header, which is Rust and not mathematics.

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};

use super::rust::{Error, flattened, is_punct};
use crate::lean::Collect;

pub struct Header {
    /// The brackets after each `#`.
    pub attrs: Vec<Group>,
    pub vis: TokenStream,
    pub name: Ident,
    /// The type parameter.
    pub number: Option<Ident>,
}

impl Header {
    /// The attributes of this name, each with the tokens between its round brackets.
    pub fn attrs_named(&self, name: &str) -> Vec<(&Group, Vec<TokenTree>)> {
        let named = self
            .attrs
            .iter()
            .filter_map(|attr| match &flattened(attr.stream())[..] {
                [TokenTree::Ident(word), TokenTree::Group(list)] if word == name => {
                    Some((attr, flattened(list.stream())))
                }
                _ => None,
            });
        named.collected()
    }
}

/// Separates the header from the equations. A faulty header still declares its type if it can.
pub fn split(tokens: TokenStream, errors: &mut Vec<Error>) -> (Option<Header>, Vec<TokenTree>) {
    let mut trees: Vec<TokenTree> = tokens.into_iter().collected();
    let Some((keyword, name)) = find_struct(&trees) else {
        return (None, trees);
    };
    let prefix = flattened(trees[..keyword].iter().cloned().collected());
    let (mut attrs, mut vis) = (Vec::new(), &prefix[..]);
    while let [hash, TokenTree::Group(attr), rest @ ..] = vis
        && is_punct(Some(hash), '#')
    {
        attrs.push(attr.clone());
        vis = rest;
    }
    let vis = match vis {
        [] | [TokenTree::Ident(_)] | [TokenTree::Ident(_), TokenTree::Group(_)] => {
            vis.iter().collected()
        }
        [first, ..] => {
            let message = "only attributes and then a visibility may stand before `struct`";
            errors.push(Error::new(first.span(), message));
            TokenStream::new()
        }
    };

    let mut end = keyword + 2;
    let mut number = None;
    if is_punct(trees.get(end), '<') {
        let rest = &trees[end..];
        let ends = |tree| is_punct(Some(tree), '>') || is_punct(Some(tree), ';');
        let close = rest.iter().position(ends).unwrap_or(0);
        number = rest.get(1).and_then(as_ident);
        if number.is_none() || close != 2 || !is_punct(rest.get(2), '>') {
            let message = "a system takes one type parameter, its number type, with no bounds";
            let message = format!("{message}: `struct {name}<T>;`");
            errors.push(Error::new(rest[0].span(), message));
        }
        end += close + 1;
    }
    let mut body = trees.split_off(end);
    if let Some(TokenTree::Group(group)) = body.first()
        && group.delimiter() == Delimiter::Brace
    {
        let message = format!(
            "the header has no braces: write `struct {name};`, then the equations. \
             Each `param` becomes a field"
        );
        errors.push(Error::new(group.span(), message));
        if body.len() == 1 {
            body = group.stream().into_iter().collected();
        } else {
            body.remove(0);
        }
    }
    let header = Header {
        attrs,
        vis,
        name,
        number,
    };
    (Some(header), body)
}

/// The position of `struct` and the name after it, if only attributes and a visibility precede.
fn find_struct(trees: &[TokenTree]) -> Option<(usize, Ident)> {
    let keyword = trees.iter().position(|tree| match tree {
        TokenTree::Punct(punct) => punct.as_char() != '#',
        TokenTree::Ident(word) => word != "pub",
        TokenTree::Group(_) => false,
        TokenTree::Literal(_) => true,
    })?;
    let name = as_ident(trees.get(keyword + 1)?)?;
    (as_ident(&trees[keyword])? == "struct").then_some((keyword, name))
}

fn as_ident(tree: &TokenTree) -> Option<Ident> {
    match &flattened(tree.clone().into())[..] {
        [TokenTree::Ident(ident)] => Some(ident.clone()),
        _ => None,
    }
}
