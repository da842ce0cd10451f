//! The optional `struct` header, which is Rust and not mathematics.

use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Token, Visibility};

use crate::lean::Collect;

pub struct Header {
    pub attrs: Vec<Attribute>,
    pub vis: Visibility,
    pub name: Ident,
    /// The type parameter.
    pub number: Option<Ident>,
}

/// Separates the header from the equations. A faulty header still declares its type if it can.
pub fn split(
    tokens: TokenStream,
    errors: &mut Vec<syn::Error>,
) -> (Option<Header>, Vec<TokenTree>) {
    let mut trees: Vec<TokenTree> = tokens.into_iter().collected();
    let Some((keyword, name)) = find_struct(&trees) else {
        return (None, trees);
    };
    let prefix = trees[..keyword].iter().cloned().collected();
    let (attrs, vis) = attributes_and_visibility
        .parse2(prefix)
        .unwrap_or_else(|error| {
            errors.push(error);
            (Vec::new(), Visibility::Inherited)
        });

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
            errors.push(syn::Error::new(rest[0].span(), message));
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
        errors.push(syn::Error::new(group.span(), message));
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

fn attributes_and_visibility(input: ParseStream) -> syn::Result<(Vec<Attribute>, Visibility)> {
    let attrs = if input.peek(Token![#]) {
        input.call(Attribute::parse_outer)?
    } else {
        Vec::new()
    };
    Ok((attrs, input.parse()?))
}

fn as_ident(tree: &TokenTree) -> Option<Ident> {
    match tree {
        TokenTree::Ident(ident) => Some(ident.clone()),
        TokenTree::Group(group) if group.delimiter() == Delimiter::None => {
            syn::parse2(group.stream()).ok()
        }
        _ => None,
    }
}

fn is_punct(tree: Option<&TokenTree>, wanted: char) -> bool {
    matches!(tree, Some(TokenTree::Punct(punct)) if punct.as_char() == wanted)
}
